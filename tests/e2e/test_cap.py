"""The cap is on all memory: the process, the page cache, and scratch space in RAM."""

import ctypes
import mmap
import os
import subprocess

import pytest
from conftest import COMMAND, MIB, SANITIZED, outcrop

LIBC = ctypes.CDLL(None, use_errno=True)

LEAKS = r"""
#include <outcrop.h>
#include <stdlib.h>
#include <string.h>

static oc_status leak(oc_run *run)
{
    static char hidden[64 << 20];
    memset(hidden, 1, (size_t)oc_integer(run, "mib") << 20);
    oc_answer_total(run, "first", (uint64_t)hidden[0]);
    return oc_end_round(run, 0, 0);
}

int main(int argc, char **argv)
{
    const oc_parameter parameters[] = {{"mib", OC_INTEGER}, {0}};
    const oc_algorithm algorithm = {sizeof algorithm, "leak", "", "", parameters, .psam = leak};
    return oc_main(argc, argv, &algorithm);
}
"""


@pytest.fixture(scope="module")
def leaks(tmp_path_factory, installed):
    """A program that keeps --mib resident outside the budget."""
    folder = tmp_path_factory.mktemp("leaks")
    (folder / "leak.c").write_text(LEAKS)
    subprocess.run("cc leak.c $(pkg-config --cflags --libs outcrop) -o leak", shell=True,
                   check=True, cwd=folder, env=installed)
    return folder / "leak"


def test_the_peak_is_the_kernels_even_above_the_budget(leaks, installed):
    outcome = outcrop("path:3", "--mib", 64, "--memory", "32M", program=leaks, stats=True,
                      measure=True, env={**installed, "OUTCROP_CHECK_MEMORY": "0"})
    assert 64 * MIB < outcome.stats["memory"]["peak"] <= outcome.peak_rss + MIB


def test_the_peak_is_not_inherited_from_a_large_parent():
    ballast = b"x" * (300 * MIB)
    stats = outcrop("wcc", "path:3", "--memory", "1G", stats=True).stats
    assert stats["memory"]["peak"] < len(ballast) // 2


def test_the_check_of_memory_fails_on_what_the_budget_does_not_count(leaks, installed):
    how = {"program": leaks, "env": {**installed, "OUTCROP_CHECK_MEMORY": "1"}}
    assert "outgrew" in outcrop("path:3", "--mib", 16, "--memory", "64M", status=1, **how).stderr
    # A sanitizer's shadow is itself such memory.
    outcrop("path:3", "--mib", 0, "--memory", "64M", status=int(SANITIZED), **how)


def cached_share(path, first=0.0, end=1.0):
    """How much of a part of a file is in the page cache."""
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY) as mapped:
        pages = (ctypes.c_ubyte * -(-len(mapped) // mmap.PAGESIZE))()
        address = ctypes.c_void_p(ctypes.addressof(ctypes.c_char.from_buffer(mapped)))
        assert LIBC.mincore(address, ctypes.c_size_t(len(mapped)), pages) == 0
    part = pages[int(first * len(pages)):int(end * len(pages))]
    return sum(page & 1 for page in part) / len(part)


def evict(path, first=0.0):
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), int(first * path.stat().st_size), 0, os.POSIX_FADV_DONTNEED)


@pytest.fixture
def text(tmp_path):
    path = tmp_path / "edges.txt"
    path.write_text("".join(f"{i} {i + 1} {'0' * 90}1\n" for i in range(1000)) * 240)
    evict(path)
    if cached_share(path) > 0:
        pytest.skip("the temporary folder is in RAM")
    return path


def test_reading_text_leaves_the_page_cache_as_it_was(text):
    stored = text.with_suffix(".ocg")
    outcrop("import", text, "-o", stored)
    assert cached_share(text) < 0.01 and cached_share(stored) < 0.5
    text.read_bytes()
    evict(text, 0.5)
    outcrop("import", text, "-o", stored)
    assert cached_share(text, 0, 0.4) > 0.9 and cached_share(text, 0.6) < 0.01


@pytest.mark.parametrize("words", [["generate"], ["export"], ["wcc"]], ids=lambda words: words[0])
def test_written_text_leaves_the_page_cache(text, words):
    output = text.with_name("out.tsv")
    outcrop(*words, "path:200000", "-o", output)
    assert cached_share(output) < 0.01
    with open(output, "wb") as redirected:
        subprocess.run([COMMAND, *words, "path:200000", "--quiet"], stdout=redirected, check=True)
    assert cached_share(output) < 0.01


def test_scratch_in_ram_gets_a_notice_and_is_not_the_default():
    assert "is in RAM" in outcrop("wcc", "path:3", "--scratch", "/dev/shm").stderr
    assert "is in RAM" not in outcrop("wcc", "path:3", env={"TMPDIR": "/dev/shm"}).stderr
    with subprocess.Popen([COMMAND, "wcc", "-", "--quiet"], stdin=subprocess.PIPE,
                          stdout=subprocess.DEVNULL,
                          env={**os.environ, "TMPDIR": "/dev/shm"}) as child:
        child.stdin.write(b"1 2\n" * 500000)  # which returns once the import has begun
        child.stdin.flush()
        folder = f"/proc/{child.pid}/fd"
        nameless = [name for name in (os.readlink(f"{folder}/{fd}") for fd in os.listdir(folder))
                    if name.endswith("(deleted)") and "/#" in name]
        child.stdin.close()
    assert nameless and not any(name.startswith("/dev/shm") for name in nameless)
