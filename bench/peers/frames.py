"""Components as an analyst finds them: DuckDB or Polars numbers the ids, and SciPy does the rest.

Each run is this file in a fresh process of another interpreter, so it imports nothing of bench/.
"""

import importlib
import sys
from typing import Any

import numpy


def _label(sources: Any, targets: Any, count: int) -> Any:
    from scipy.sparse import coo_array, csgraph

    ones = numpy.ones(len(sources), bool)
    found, labels = csgraph.connected_components(
        coo_array((ones, (sources, targets)), (count, count)), connection="weak")
    print("components", found)
    return labels


def _polars(table: str, output: str) -> None:
    polars = importlib.import_module("polars")
    edges = (polars.read_parquet(table) if table.endswith(".parquet")
             else polars.read_csv(table, infer_schema=False))
    names = polars.concat([edges["src"], edges["dst"]]).unique().rename("id")
    numbers = names.to_frame().with_row_index()
    ends = (edges.lazy().join(numbers.lazy(), left_on="src", right_on="id")
            .join(numbers.lazy(), left_on="dst", right_on="id")
            .select("index", "index_right").collect())
    labels = _label(ends["index"].to_numpy(), ends["index_right"].to_numpy(), len(names))
    polars.DataFrame({"id": names, "component": labels}).write_csv(output)


def _duckdb(table: str, output: str) -> None:
    base = importlib.import_module("duckdb").connect()
    reader = f"'{table}'" if table.endswith(".parquet") else f"read_csv('{table}', all_varchar=1)"
    base.execute(f"""
        SET preserve_insertion_order = false;
        CREATE TABLE edges AS FROM {reader};
        CREATE TABLE names AS SELECT src AS id FROM edges UNION SELECT dst FROM edges""")
    ends = base.sql("""SELECT a.rowid::INTEGER AS u, b.rowid::INTEGER AS v
        FROM edges JOIN names a ON src = a.id JOIN names b ON dst = b.id""").fetchnumpy()
    labels = _label(ends["u"], ends["v"], base.sql("SELECT count(*) FROM names").fetchall()[0][0])
    base.register("labels", importlib.import_module("pyarrow").table({"component": labels}))
    base.execute(f"""SET preserve_insertion_order = true;
        COPY (FROM names POSITIONAL JOIN labels) TO '{output}'""")


def _to_parquet(table: str, output: str) -> None:
    """With PyArrow's defaults."""
    edges = importlib.import_module("pyarrow.csv").read_csv(table)
    importlib.import_module("pyarrow.parquet").write_table(edges, output)


if __name__ == "__main__":
    {"Polars": _polars, "DuckDB": _duckdb, "parquet": _to_parquet}[sys.argv[1]](*sys.argv[2:])
