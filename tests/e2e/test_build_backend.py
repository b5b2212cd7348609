"""What pip's build says when it cannot start. scripts/check-pip tries the builds themselves."""

import shutil
import subprocess
import sys

import pytest

from conftest import ROOT

TOOLS = ["gcc", "make", "pkg-config", "autoreconf", "automake", "libtoolize"]


@pytest.mark.parametrize("absent, packages", [("gcc", "gcc libc6-dev"), ("make", "make"),
                                              ("pkg-config", "pkg-config")])
def test_a_missing_tool_is_named_by_its_package(absent, packages, tmp_path):
    for tool in set(TOOLS) - {absent}:
        (tmp_path / tool).symlink_to(shutil.which(tool) or sys.executable)
    done = subprocess.run(
        [sys.executable, "-B", "-c", "import autotools_backend as b; b.build_wheel('.')"], cwd=ROOT,
        env={"PATH": str(tmp_path), "PYTHONPATH": str(ROOT / "python/backend")},
        capture_output=True, text=True)
    assert done.returncode == 1 and done.stderr.endswith(f"apt-get install {packages}\n")
