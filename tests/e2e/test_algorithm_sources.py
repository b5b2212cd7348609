"""A built-in algorithm is a user's program: it builds outside the tree, and holds only its idea."""

import re
import shutil
import subprocess

import pytest
from conftest import ROOT, outcrop

ALGORITHMS = ROOT / "algorithms"
FOLDERS = sorted(path.name for path in ALGORITHMS.iterdir()
                 if path.is_dir() and path.name != "common")
ARGUMENTS = {"bfs": ["--source", 0], "sssp": ["--source", 0], "widest_path": ["--source", 0],
             "betweenness": ["--source", 0], "cliques": ["--k", 4],
             "path": ["--source", 0, "--target", 1]}

MAIN = """#include <outcrop.h>
extern const oc_algorithm oc_%s;
int main(int argc, char **argv) { return oc_main(argc, argv, &oc_%s); }
"""


def shell(command, folder, environment):
    done = subprocess.run(command, shell=True, cwd=folder, env=environment, text=True,
                          capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.fixture(scope="module")
def common(tmp_path_factory, installed):
    """A copy of common/, compiled."""
    folder = tmp_path_factory.mktemp("outside") / "common"
    shutil.copytree(ALGORITHMS / "common", folder)
    shell("cc -Wall -Werror -fopenmp -c *.c $(pkg-config --cflags outcrop)", folder, installed)
    return folder


@pytest.mark.parametrize("name", FOLDERS)
def test_a_copy_builds_against_the_package_and_gives_the_same_answer(
        name, common, tmp_path, installed):
    shutil.copytree(common, tmp_path / "common")
    shutil.copytree(ALGORITHMS / name, tmp_path / name)
    (tmp_path / "main.c").write_text(MAIN % (name, name))
    shell(f"cc -Wall -Werror -fopenmp main.c {name}/*.c common/*.o -o copy "
          "$(pkg-config --cflags --libs outcrop) -lm", tmp_path, installed)
    call = ["kronecker:9", "--max-weight", 9, "--threads", 1, "--verify", *ARGUMENTS.get(name, [])]
    copy = outcrop(*call, program=tmp_path / "copy", env=installed)
    assert copy.stdout and copy.stdout == outcrop(name.replace("_", "-"), *call).stdout


@pytest.mark.parametrize("name", FOLDERS)
def test_folders_have_the_same_file_names(name):
    files = {path.name for path in (ALGORITHMS / name).iterdir()}
    assert {f"{name}.c", f"{name}.h", "check.c"} <= files
    assert ("program.c" in files) == (".vcore =" in (ALGORITHMS / name / f"{name}.c").read_text())


def test_tuning_for_the_processor_is_left_to_the_primitives():
    tuning = re.compile(r"(?i)prefetch|__builtin_|__atomic_|_mm\d*_|intrin\.h|\basm\b|NOLINT"
                        r"|cppcheck-suppress|\btarget\(")
    assert [f"{path}: {match[0]}" for path in ALGORITHMS.rglob("*.[ch]")
            if (match := tuning.search(path.read_text()))] == []
