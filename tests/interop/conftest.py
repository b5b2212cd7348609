"""Makes the package under test look installed, so that NetworkX finds its backend."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]

_folder = tempfile.TemporaryDirectory()
_about = Path(_folder.name, "outcrop-0.dist-info")
_about.mkdir()
(_about / "METADATA").write_text("Metadata-Version: 2.1\nName: outcrop\nVersion: 0\n")
shutil.copy(TESTS.parent / "python/entry_points.txt", _about)
sys.path[:0] = [_folder.name, str(TESTS)]
os.environ["PYTHONPATH"] = os.pathsep.join([_folder.name, str(TESTS.parent / "python")])
