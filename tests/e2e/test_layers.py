"""Includes point down only, and the check that says so can tell."""

import subprocess

import pytest

from conftest import ROOT


def check_layers(root):
    return subprocess.run([ROOT / "scripts/layers", root], capture_output=True, text=True)


def test_the_tree_keeps_its_layers():
    outcome = check_layers(ROOT)
    assert (outcome.returncode, outcome.stdout) == (0, "")


@pytest.mark.parametrize("source, header, included_as, allowed", [
    ("psam/a.c", "base/b.h", "base/b.h", True),
    ("algorithms/bfs/a.c", "algorithms/common/b.h", "../common/b.h", True),
    ("algorithms/bfs/a.c", "algorithms/bfs/b.h", "b.h", True),
    ("algorithms/bfs/a.c", "base/b.h", "base/b.h", False),
    ("algorithms/bfs/a.c", "psam/b.h", "../../psam/b.h", False),
    ("algorithms/bfs/a.c", "algorithms/wcc/b.h", "../wcc/b.h", False),
    ("algorithms/common/a.c", "algorithms/table.h", "../table.h", False),
    ("tools/a.c", "include/outcrop.h", "outcrop.h", True),
    ("base/a.c", "storage/b.h", "storage/b.h", False),
    ("psam/a.h", "vcore/b.h", "vcore/b.h", False),
    ("psam/a.c", "vcore/b.h", "../vcore/b.h", False),
    ("tools/a.c", "base/b.h", "base/b.h", False),
    ("include/outcrop/a.h", "base/b.h", "base/b.h", False),
])
def test_an_include_is_judged_by_its_direction(tmp_path, source, header, included_as, allowed):
    for name, text in ((source, f'#include <stdio.h>\n#include "{included_as}"\n'), (header, "")):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    outcome = check_layers(tmp_path)
    assert outcome.returncode == (0 if allowed else 1)
    assert outcome.stdout.startswith(f"{source}:2: ") != allowed
