"""The library as a C or C++ programmer meets it: headers, exported names, and oc_main."""

import re
import subprocess

import pytest
from conftest import LIBRARY, ROOT, outcrop

HEADERS = sorted(ROOT.glob("include/**/*.h"))


@pytest.mark.parametrize("compiler", [["gcc", "-std=c11", "-xc"], ["g++", "-std=c++11", "-xc++"]],
                         ids=["c11", "c++"])
def test_each_header_compiles_alone(compiler):
    done = subprocess.run([*compiler, "-fsyntax-only", "-Wall", "-Wextra", "-Wpedantic", "-Werror",
                           "-I", ROOT / "include", *HEADERS], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_main_header_gathers_the_others():
    gathered = re.findall(r'#include "outcrop/(.*)"', (ROOT / "include/outcrop.h").read_text())
    assert sorted(gathered) == sorted(header.name for header in ROOT.glob("include/outcrop/*.h"))


def test_the_libraries_export_what_the_headers_declare_and_no_more():
    text = re.sub(r"(?m)^#define OC_API.*", "", "".join(path.read_text() for path in HEADERS))
    declared = set(re.findall(r"OC_API\b[^;(]*?(\w+)\s*[(;\[]", text))
    listing = subprocess.check_output(["nm", "-D", "--defined-only", LIBRARY,
                                       LIBRARY.with_name("liboutcrop-cli.so")], text=True)
    exported = set(re.findall(r"(?m)^\w+ \w (\S+)", listing))
    assert exported == declared
    assert all(name.startswith("oc_") for name in exported)


def test_the_library_proper_never_prints_or_exits():
    listing = subprocess.check_output(["nm", "-D", "--undefined-only", LIBRARY], text=True)
    used = set(re.findall(r" U (\w+)", listing))
    assert "mmap" in used or "mmap64" in used
    assert not used & {"printf", "__printf_chk", "puts", "perror", "stdout", "stderr", "exit",
                       "_exit", "abort", "__assert_fail"}


DEGREES = r"""
#include <outcrop.h>

static oc_status degrees(oc_run *run)
{
    uint32_t *degree;
    OC_TRY(OC_NEW(run, &degree, oc_vertex_count(run)));
    OC_TRY(oc_fetch_degrees(oc_run_edges(run), oc_vertex_range(0, oc_vertex_count(run)),
                            oc_given(run, "in") ? OC_IN : OC_OUT, degree));
    oc_report_real(run, "a \"<b>\"", 0.5);
    return oc_answer_column(run, "degree", OC_UINT32, degree);
}

int main(int argc, char **argv)
{
    oc_parameter parameters[2] = {};
    parameters[0].name = "in";
    oc_algorithm algorithm = {};
    algorithm.size = sizeof algorithm;
    algorithm.name = "degrees";
    algorithm.parameters = parameters;
    algorithm.psam = degrees;
    return oc_main(argc, argv, &algorithm);
}
"""


def test_a_program_in_cpp_gets_the_options_output_and_statistics(tmp_path, installed):
    (tmp_path / "degrees.cpp").write_text(DEGREES)
    subprocess.run("g++ degrees.cpp $(pkg-config --cflags --libs outcrop) -o degrees", shell=True,
                   check=True, cwd=tmp_path, env=installed)
    how = {"program": tmp_path / "degrees", "env": installed}

    outcome = outcrop("-", "--in", "--top", 2, stdin="a b\nc b\nb d\n", stats=True, **how)
    assert outcome.rows == [("b", 2), ("d", 1)]
    assert (outcome.stats["algorithm"], outcome.result) == ("degrees", {'a "<b>"': 0.5})
    assert "Usage: degrees GRAPH" in outcrop("--help", **how).stdout
    assert "has no checker" in outcrop("path:3", "--verify", status=2, **how).stderr
