"""Adds to a wheel the libraries that Outcrop loads on demand, which auditwheel cannot see.

Usage: bundle.py WHEEL

They go where auditwheel puts the others, and points the search path. Debian's notice of copyright
for each library that the wheel will hold goes with them.
"""

import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from autotools_backend import write_wheel

LOADED = ("libarchive.so.13", "libbrotlidec.so.1", "libexpat.so.1", "liblz4.so.1")


def _output(*command: object) -> str:
    return subprocess.run(list(map(str, command)), capture_output=True, text=True,
                          check=True).stdout


def _notices(library: Path) -> dict[str, bytes]:
    """Of its package, and of those of the libraries that it needs."""
    needed = re.findall(r"=> (/\S+)", _output("ldd", library))
    names = [Path(each).resolve().name for each in [str(library), *needed]]
    owners = subprocess.run(["dpkg-query", "--search", *(f"*/{name}" for name in names)],
                            capture_output=True, text=True).stdout
    packages = {line.split(":")[0] for line in owners.splitlines()}
    return {package: Path("/usr/share/doc", package, "copyright").read_bytes()
            for package in sorted(packages)}


def main(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    about = next(name for name in files if name.endswith("/WHEEL")).split("/")[0]
    with tempfile.NamedTemporaryFile() as own:
        own.write(files["outcrop/liboutcrop.so"])
        own.flush()
        notices = _notices(Path(own.name))
    for name in LOADED:
        library = Path(_output("cc", f"-print-file-name={name}").strip())
        files[f"outcrop.libs/{name}"] = library.read_bytes()
        notices.update(_notices(library))
    files.update({f"{about}/licenses/{package}": text for package, text in notices.items()})
    write_wheel(wheel, files)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
