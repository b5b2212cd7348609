"""The command under signals, limits and crowds. tests/faults/ injects the rarer failures."""

import os
import resource
import signal
import subprocess

import pytest
from conftest import COMMAND, outcrop

OLD = b"what was here before\n"


def limited(kind, value):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (value, value))}


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    path = tmp_path_factory.mktemp("bad-days") / "graph.ocg"
    outcrop("generate", "uniform:15", "-o", path)
    return path


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_importing_leaves_only_the_old_file(tmp_path, number):
    output = tmp_path / "out.ocg"
    output.write_bytes(OLD)
    with subprocess.Popen([COMMAND, "import", "-", "-o", output, "--scratch", tmp_path, "--memory",
                           "32M"], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL,
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as child:
        # The write returns once nearly all is read, which is more than the budget holds.
        child.stdin.write(b"1 2\n3 4\n" * 2000000)
        child.stdin.flush()
        child.send_signal(number)
        assert child.wait(timeout=300) != 0
    assert os.listdir(tmp_path) == ["out.ocg"]
    assert output.read_bytes() == OLD


@pytest.mark.parametrize("command", ["export", "wcc"])
def test_a_closed_pipe_ends_quietly(graph, command):
    with subprocess.Popen([COMMAND, command, graph, "--quiet"], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as child:
        assert child.stdout.readline()
        child.stdout.close()
        assert child.stderr.read() == b""
        assert child.wait() in (0, -signal.SIGPIPE)


@pytest.mark.parametrize("command", ["import", "export", "wcc"])
def test_the_output_may_not_be_the_input(tmp_path, command):
    edges, link = tmp_path / "edges.txt", tmp_path / "link.txt"
    edges.write_text("1 2\n")
    link.symlink_to(edges)
    for output in (edges, link):
        assert outcrop(command, edges, "-o", output, status=None).status in (1, 2)
        assert edges.read_text() == "1 2\n"


@pytest.mark.parametrize("command", ["export", "wcc"])
def test_a_full_device_is_an_error(graph, command):
    assert "No space left" in outcrop(command, graph, "-o", "/dev/full", status=1).stderr


@pytest.mark.parametrize("command", ["wcc", "export"], ids=["buffered", "direct"])
def test_a_limit_on_file_size_is_an_error(graph, command, tmp_path):
    output = tmp_path / "out.tsv"
    output.write_bytes(OLD)
    small_files = limited(resource.RLIMIT_FSIZE, 9000)
    outcome = outcrop(command, graph, "-o", output, status=1, **small_files)
    assert "out.tsv" in outcome.stderr
    assert os.listdir(tmp_path) == ["out.tsv"] and output.read_bytes() == OLD


def test_standard_output_by_name_is_appended_to(tmp_path):
    output = tmp_path / "log"
    output.write_bytes(OLD)
    with open(output, "ab") as log:
        subprocess.run([COMMAND, "export", "path:2", "-o", "/dev/stdout"], stdout=log, check=True)
    assert output.read_bytes() == OLD + b"0\t1\n"


@pytest.mark.parametrize("kind, value", [(resource.RLIMIT_NOFILE, 32),
                                         (resource.RLIMIT_MEMLOCK, 64 * 1024)])
@pytest.mark.parametrize("engine", ["psam", "vcore"])
def test_low_limits(graph, kind, value, engine):
    outcome = outcrop("bfs", "uniform:15", "--source", 0, "--engine", engine, "--threads", 40,
                      "--memory", "160M", **limited(kind, value))
    assert outcome.rows == outcrop("bfs", graph, "--source", 0).rows


def test_sixty_four_threads_give_the_answers_of_one(tmp_path):
    """With far more threads than cores, any of them may be stopped anywhere."""
    text, stored = tmp_path / "edges.txt", tmp_path / "graph.ocg"
    outcrop("generate", "kronecker:13", "--max-weight", 99, "-o", text)
    source = ["--source", text.read_text().split(maxsplit=1)[0]]
    commands = [["export"], ["bfs", *source], ["sssp", *source], ["wcc"], ["scc"], ["kcore"],
                ["mis"], ["coloring"], ["triangles"], ["cdlp"], ["wcc", "--engine", "vcore"],
                ["sssp", *source, "--engine", "vcore"]]

    def answers(threads):
        options = ["--threads", threads, "--memory", "1G"]
        outcrop("import", text, "-o", stored, *options)
        return [outcrop(name, stored, *more, *options, env={"OMP_WAIT_POLICY": "passive"}).stdout
                for name, *more in commands]

    for command, many, one in zip(commands, answers(64), answers(1)):
        assert many.splitlines() == one.splitlines(), command
