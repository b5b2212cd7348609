"""A build backend (PEP 517) that leaves the C build to Autotools, and packs what that made.

It works on a copy of the source, so the checkout is left as it was. The setting `configure` adds
flags: pip install . --config-settings=configure=--with-zstd
"""

import base64
import hashlib
import importlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Optional

Settings = Optional[dict[str, Any]]

# Debian's package for each program. Only a checkout needs the last three.
PROGRAMS = {"make": "make", "pkg-config": "pkg-config"}
GENERATORS = {"autoreconf": "autoconf", "automake": "automake", "libtoolize": "libtool"}

# An sdist has what these make, whatever its files' times say.
NO_REGENERATION = [f"{tool}=:" for tool in ("ACLOCAL", "AUTOCONF", "AUTOMAKE", "AUTOHEADER")]


def _version() -> str:
    return str(re.findall(r"AC_INIT\(\[\w+\], \[(.*?)\]", Path("configure.ac").read_text())[0])


def _metadata() -> bytes:
    toml = importlib.import_module("tomllib" if sys.version_info >= (3, 11) else "tomli")
    project = toml.loads(Path("pyproject.toml").read_text())["project"]
    fields = [("Metadata-Version", "2.1"), ("Name", project["name"]), ("Version", _version()),
              ("Summary", project["description"]), ("License", project["license"]["text"]),
              ("Requires-Python", project["requires-python"]),
              ("Description-Content-Type", "text/markdown"),
              *(("Classifier", each) for each in project["classifiers"]),
              *(("Requires-Dist", each) for each in project["dependencies"])]
    for extra, needs in project["optional-dependencies"].items():
        fields.append(("Provides-Extra", extra))
        fields += [("Requires-Dist", f'{each}; extra == "{extra}"') for each in needs]
    head = "".join(f"{name}: {value}\n" for name, value in fields)
    return head.encode() + b"\n" + Path(project["readme"]).read_bytes()


def _require_tools(is_checkout: bool) -> None:
    wanted = {**PROGRAMS, **(GENERATORS if is_checkout else {})}
    missing = [package for program, package in wanted.items() if not shutil.which(program)]
    if not any(map(shutil.which, shlex.split(os.environ.get("CC", ""))[:1] or ["gcc", "cc"])):
        missing = ["gcc", "libc6-dev", *missing]
    if missing:
        sys.exit("Outcrop is built from C, and some tools for that are missing. On Debian or "
                 f"Ubuntu: apt-get install {' '.join(missing)}")


def _run(folder: Path, *command: str) -> None:
    """Shows the end of the output on failure: configure says there what to install."""
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, errors="replace")
    if done.returncode != 0:
        sys.exit("\n".join([f"{' '.join(command)} failed:", *done.stdout.splitlines()[-25:]]))
    print(*re.findall(r"optional features:.*", done.stdout), end="", flush=True)


@contextmanager
def _configured(settings: Settings) -> Iterator[Path]:
    is_checkout = not Path("PKG-INFO").exists()
    _require_tools(is_checkout)
    with tempfile.TemporaryDirectory(prefix="outcrop-") as scratch:
        source = Path(scratch, "source")
        shutil.copytree(".", source, ignore=_what_is_no_source)
        if is_checkout:
            (source / "sources.am").unlink(missing_ok=True)
            _run(source, "sh", "autogen.sh")
        _run(source, "sh", "configure", "--disable-static", "--disable-dependency-tracking",
             "--with-python-dir=no", f"CFLAGS={os.environ.get('CFLAGS', '-O2')}",
             *shlex.split((settings or {}).get("configure", "")))
        yield source


def _what_is_no_source(folder: str, names: list[str]) -> list[str]:
    """Earlier builds, and virtual environments."""
    return [name for name in names
            if name in (".git", ".libs", "__pycache__") or name.endswith((".o", ".lo", ".la"))
            or Path(folder, name, "pyvenv.cfg").exists()
            or (folder == "."
                and name in ("build", "dist", "Makefile", "config.status", "outcrop"))]


def _make(source: Path, *targets: str) -> None:
    _run(source, "make", f"-j{len(os.sched_getaffinity(0))}", *NO_REGENERATION, *targets)


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    name = f"outcrop-{_version()}"
    with _configured(config_settings) as source:
        _make(source, "distdir")
        (source / name / "PKG-INFO").write_bytes(_metadata())
        with tarfile.open(Path(sdist_directory, f"{name}.tar.gz"), "w:gz") as archive:
            archive.add(source / name, name)
    return f"{name}.tar.gz"


def _record(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def write_wheel(path: Path, files: dict[str, bytes]) -> None:
    """Adds the list of files, in place of any that is there."""
    listing = next(name for name in files if name.endswith("/WHEEL"))[:-len("WHEEL")] + "RECORD"
    files = {name: content for name, content in files.items() if name != listing}
    record = "".join(_record(*each) for each in files.items()) + f"{listing},,\n"
    with zipfile.ZipFile(path, "w") as wheel:
        for name, content in {**files, listing: record.encode()}.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if content[:4] == b"\x7fELF" else 0o100644) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)


def build_wheel(wheel_directory: str, config_settings: Settings = None,
                metadata_directory: Optional[str] = None) -> str:
    """The package calls the library through ctypes, so one wheel serves every Python."""
    name = f"outcrop-{_version()}"
    tag = "py3-none-" + re.sub(r"\W", "_", sysconfig.get_platform())
    files = {f"outcrop/{path.name}": path.read_bytes()
             for path in sorted(Path("python/outcrop").iterdir())
             if path.suffix in (".py", ".typed")}
    with _configured(config_settings) as source:
        _make(source, "outcrop", "liboutcrop.la")
        files["outcrop/liboutcrop.so"] = (source / ".libs/liboutcrop.so").read_bytes()
        files[f"{name}.data/scripts/outcrop"] = (source / "outcrop").read_bytes()
    about = {"METADATA": _metadata(), "LICENSE": Path("LICENSE").read_bytes(),
             "entry_points.txt": Path("python/entry_points.txt").read_bytes(),
             "WHEEL": f"Wheel-Version: 1.0\nGenerator: outcrop\nRoot-Is-Purelib: false\n"
                      f"Tag: {tag}\n".encode()}
    files.update({f"{name}.dist-info/{each}": content for each, content in about.items()})
    write_wheel(Path(wheel_directory, f"{name}-{tag}.whl"), files)
    return f"{name}-{tag}.whl"
