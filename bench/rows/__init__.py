"""The tables. A module in this folder that defines ROW is found and run; nothing lists them."""

import importlib
import pkgutil

from bench.measure import Row


def all_rows() -> list[Row]:
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    rows: list[Row] = [importlib.import_module(f"{__name__}.{name}").ROW for name in names]
    return sorted(rows, key=lambda row: row.name)
