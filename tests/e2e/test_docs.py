"""The documentation is run.

A page's blocks run in order, in an empty folder. `sh` and `python` blocks must succeed, and a `c`
block with a main function must build; one that opens with `/* NAME.c` is saved under that name.
A `text stdout` block gives the start of each line that the block before it prints. Commands that
must not run go in a `console` block.
"""

import re
import subprocess
import sys

import pytest
from conftest import COMMAND, ROOT, outcrop

PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/**/*.md")])
FENCE = re.compile(r"^( *)```(.*)\n((?:.*\n)*?) *```$", re.MULTILINE)


def page_name(page):
    return str(page.relative_to(ROOT))


def blocks_of(page):
    return [(kind.strip(), re.sub(f"(?m)^{indent}", "", body))
            for indent, kind, body in FENCE.findall(page.read_text())]


def command_for(kind, body, folder):
    if kind == "sh":
        return ["bash", "-e", "-c", body]
    if kind == "python":
        return [sys.executable, "-c", body]
    if kind != "c" or "int main" not in body:
        return None
    named = re.match(r"/\* (\w+\.c)\b", body)
    name = named[1] if named else "block.c"
    (folder / name).write_text(body)
    example = ROOT / "examples" / name
    assert not example.exists() or example.read_text() == body, f"{name} differs from examples/"
    return ["bash", "-c", f"cc -Wall -Werror {name} $(pkg-config --cflags --libs outcrop) -o block"]


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_the_blocks_of_a_page_run(page, tmp_path, installed):
    printed = ""
    for kind, body in blocks_of(page):
        if kind == "text stdout":
            lines, starts = printed.splitlines(), body.splitlines()
            assert [line[:len(start)] for line, start in zip(lines, starts)] == starts
            assert len(lines) == len(starts)
        elif command := command_for(kind, body, tmp_path):
            done = subprocess.run(command, cwd=tmp_path, env=installed, capture_output=True,
                                  text=True, stdin=subprocess.DEVNULL)
            assert done.returncode == 0, f"{body}\n{done.stderr}"
            printed = done.stdout


def test_links_lead_somewhere():
    broken = [f"{page_name(page)}: {target}" for page in PAGES
              for target in re.findall(r"\]\(([^)#:]+)[)#]", FENCE.sub("", page.read_text()))
              if not (page.parent / target).exists()]
    assert not broken, "\n".join(broken)


def names_under(heading):
    section = outcrop("--help").stdout.split(heading + ":\n")[1].split("\n\n")[0]
    return re.findall(r"^  (\S+)", section, re.MULTILINE)


def test_the_manuals_name_every_command_and_common_option():
    manual = (ROOT / "man/outcrop.1").read_text().replace("\\-", "-")
    page = (ROOT / "docs/command.md").read_text()
    common = outcrop("msf", "--help").stdout.split("Output:")[1]
    for name in names_under("Commands") + re.findall(r"--[a-z-]+", common):
        assert name in manual and name in page, name
    assert [name for name in names_under("Algorithms") if name not in manual] == []


@pytest.mark.parametrize("manual", sorted(ROOT.glob("man/*.[0-9]")), ids=lambda path: path.name)
def test_a_man_page_formats_without_warnings(manual):
    done = subprocess.run(["groff", "-man", "-ww", "-Tutf8", manual], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout


@pytest.mark.parametrize("line, wanted", [
    ("page", "pagerank"), ("ex", "export"), ("bfs g --par", "--parents"),
    ("bfs g --engine v", "vcore"), ("import g --duplicates m", "min max"), ("bfs g --top ", "")])
def test_bash_completes(line, wanted):
    script = """. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _outcrop "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[*]}" """
    done = subprocess.run(["bash", "-c", script, ROOT / "completion/outcrop", COMMAND,
                           *line.split(" ")], capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == (wanted, "")
