"""What recording a release and testing against one have in common."""

import gzip
import hashlib
import json
import re
import shutil
import subprocess
import tempfile

LIBRARIES = ("liboutcrop", "liboutcrop-cli")


def run(*words, **options):
    """A command's standard output; it must succeed."""
    line = [str(word) for word in words]
    done = subprocess.run(line, capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{' '.join(line)} exited with {done.returncode}:\n{done.stderr}"
    return done.stdout


def digests(folder):
    return {str(path.relative_to(folder)): hashlib.sha256(path.read_bytes()).hexdigest()
            for path in sorted(folder.rglob("*")) if path.is_file() and path.name != "digests.json"}


def unpack(release, folder):
    """Copies a release's stored files. Checkpoints are mostly padding, so they are kept gzipped."""
    shutil.copytree(release / "files", folder, dirs_exist_ok=True)
    for packed in folder.rglob("checkpoint.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))


def keys_of(value, path=""):
    """Each leaf of a JSON value, as "path: type"."""
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in keys_of(item, f"{path}.{name}")}
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, path + "[]")}
    kinds = {bool: "boolean", int: "number", float: "number", str: "string", type(None): "null"}
    return {f"{path}: {kinds[type(value)]}"}


def keys_from(command, line, **options):
    """The keys of the JSON that a command line prints."""
    return keys_of(json.loads(run(command, *line.split(), **options)))


def options_of(command, name):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", run(command, name, "--help")))


def describe_interface(library, headers, output):
    """Writes a library's exported functions, and the public types that they reach."""
    # abidw tells private headers from public ones by their last names, which some share.
    text = "".join(header.read_text() for header in headers.rglob("*.h"))
    opaque = sorted(set(re.findall(r"typedef struct (\w+) \w+;", text))
                    - set(re.findall(r"struct (\w+) {", text)))
    with tempfile.NamedTemporaryFile("w") as rules:
        rules.write("".join(f"[suppress_type]\ntype_kind = struct\nname = {name}\ndrop = yes\n"
                            for name in opaque))
        rules.flush()
        run("abidw", "--suppressions", rules.name, "--drop-undefined-syms",
            "--exported-interfaces-only", "--no-architecture", "--no-corpus-path",
            "--no-comp-dir-path", "--no-elf-needed", "--no-show-locs", "--out-file", output,
            library)
