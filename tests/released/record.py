"""Usage: record.py CHECKOUT

Records the release in CHECKOUT, where scripts/test has built it, as a folder beside this file.
Everything in that folder is copied from the release, or written by its command and its library.
"""

import gzip
import json
import os
import random
import re
import shutil
import sys
import tempfile
from pathlib import Path

from release import LIBRARIES, describe_interface, digests, keys_from, options_of, run, unpack

HERE = Path(__file__).resolve().parent
VERTICES = 24

SPELLINGS = {"dense": str,
             "sparse": lambda i: str(i * 700000000000000001 + 5),
             "named": lambda i: ("Oslo", "São Paulo", "東京", "x")[i % 4] + f"-{i}"}

# Those whose answer is the only valid one. Any other may change from release to release.
QUESTIONS = ("export", "export --format vertices", "bfs --source {}", "sssp --source {}", "wcc",
             "scc", "kcore", "triangles", "pagerank --iterations 8")

PROGRAMS = ("bfs --source 0", "sssp --source 0", "wcc", "pagerank --iterations 8",
            "pagerank --weighted --iterations 8", "pagerank --delta", "cdlp --iterations 4",
            "kcore", "mis", "coloring", "walks --walks 1 --length 4")

EXAMPLES = {"top": "dense-weighted.ocg", "nearest": "dense-directed.ocg --depots 1,5",
            "peel": "hubs.ocg", "cascade": "hubs.ocg --seeds 1,2,3"}

# Stops a vertex program in its second superstep, when it has saved once.
INTERRUPT = """
import json, sys, outcrop
name, parameters = json.loads(sys.argv[1])
graph = outcrop.open("mesh.ocg", progress=lambda task, done, total: task != name or done < 2)
try:
    graph.run(name, **parameters)
    sys.exit("it ended before it could be stopped")
except outcrop.CancelledError:
    pass
"""


def store_graphs(command, files):
    """Returns a source vertex for each graph."""
    sources = {}
    for ids, spell in SPELLINGS.items():
        for kind in ("directed", "undirected", "weighted"):
            rng, name = random.Random(f"{ids} {kind}"), f"{ids}-{kind}.ocg"
            pairs = [(i, rng.randrange(VERTICES)) for i in range(VERTICES) for _ in range(2)]
            text = "".join(f"{spell(u)}\t{spell(v)}" + (f"\t{rng.randint(1, 99) / 4}\n"
                           if kind == "weighted" else "\n") for u, v in pairs)
            run(command, "import", "-", "--no-header", "-o", files / name,
                "--undirected" if kind == "undirected" else "--directed", input=text)
            sources[name] = spell(1)
    run(command, "generate", "kronecker:7", "--degree", 4, "-o", files / "hubs.ocg")
    run(command, "generate", "grid:6x5", "--max-weight", 9, "-o", files / "mesh.ocg")
    sources.update({"hubs.ocg": "1", "mesh.ocg": "0"})

    for ids, spell in SPELLINGS.items():
        name = f"{ids}-updated.ocg"
        shutil.copy(files / f"{ids}-weighted.ocg", files / name)
        gone = run(command, "export", files / name).splitlines()[5].rsplit("\t", 1)[0]
        for batch in (f"+\t{spell(1)}\t{spell(25)}\t2.5\n+\t{spell(25)}\t{spell(7)}\t1\n",
                      f"-\t{gone}\n+\t{spell(1)}\t{spell(25)}\t0.75\n"):
            run(command, "update", files / name, "-", input=batch)
        sources[name] = spell(1)
    return sources


def store_checkpoint(line, folder, files, environment):
    name, *words = line.split()
    parameters = {"checkpoint": str(folder)}
    for word, after in zip(words, [*words[1:], "--"]):
        if word.startswith("--"):
            parameters[word[2:]] = True if after.startswith("--") else after
    run(sys.executable, "-c", INTERRUPT, json.dumps([name, parameters]), cwd=files, env=environment)
    saved = folder / "checkpoint"
    saved.with_suffix(".gz").write_bytes(gzip.compress(saved.read_bytes(), mtime=0))
    saved.unlink()


def record_files(command, release, environment):
    files = release / "files"
    files.mkdir()
    answers = {}
    for graph, source in store_graphs(command, files).items():
        for question in QUESTIONS:
            name, *options = [word.format(source) for word in question.split()]
            words = [name, graph, *options]
            answers["\t".join(words)] = run(command, *words, cwd=files)

    run(command, "place", "hubs.ocg", "--nvram", "placed", cwd=files)
    resumed = {}
    for line in PROGRAMS:
        name, *options = line.split()
        folder = "saved-" + "-".join([name, *re.findall(r"--(weighted|delta)", line)])
        store_checkpoint(line, files / folder, files, environment)
        words = [name, "mesh.ocg", *options]
        resumed["\t".join([*words, "--checkpoint", folder])] = run(
            command, *words, "--engine", "vcore", cwd=files)
    return {"answers": answers, "resumed": resumed}


def record_programs(checkout, release, work, environment):
    shutil.copytree(checkout / "include", release / "include")
    shutil.copytree(checkout / "examples", release / "examples")
    shutil.copy(HERE / "script.py", release)
    printed = {}
    for name, line in EXAMPLES.items():
        run("cc", "-I", release / "include", release / "examples" / f"{name}.c", "-o", work / name,
            "-L", environment["LD_LIBRARY_PATH"], "-loutcrop-cli", "-loutcrop")
        printed[f"{name} {line}"] = run(work / name, *line.split(), cwd=work, env=environment)
    return {"examples": printed,
            "script": run(sys.executable, release / "script.py", cwd=work, env=environment)}


def record_names(command, work):
    overview = run(command, "--help")
    algorithms, commands = (re.findall(r"(?m)^  (\S+)", overview.split(f"{title}:\n")[1]
                                       .split("\n\n")[0]) for title in ("Algorithms", "Commands"))
    options = {name: sorted(options_of(command, name)) for name in algorithms + commands}
    needed = {"bfs": " --source 0", "sssp": " --source 0", "widest-path": " --source 0",
              "betweenness": " --source 0", "cliques": " --k 3"}
    lines = [f"{name} mesh.ocg{needed.get(name, '')}" for name in algorithms]
    lines += [f"{line.split()[0]} mesh.ocg {line.partition(' ')[2]} --engine vcore"
              for line in PROGRAMS]
    lines = [f"{line} -o /dev/null --stats -" for line in lines]
    lines += [f"info {graph} --json" for graph in ("dense-weighted.ocg", "named-undirected.ocg")]
    keys = {line: keys_from(command, line, cwd=work) for line in lines}
    common = set.intersection(*(found for line, found in keys.items() if "--stats" in line))
    keys = {line: sorted(found if line == lines[0] else found - common)
            for line, found in keys.items()}
    return {"options": options, "keys": keys}


def record(checkout):
    build = checkout / "build/default"
    command, libraries = build / "outcrop", build / ".libs"
    environment = {**os.environ, "PYTHONPATH": str(checkout / "python"),
                   "PYTHONDONTWRITEBYTECODE": "1", "LD_LIBRARY_PATH": str(libraries),
                   "OUTCROP_LIBRARY": str(libraries / "liboutcrop.so")}
    release = HERE / run("git", "-C", checkout, "rev-parse", "--short=7", "HEAD").strip()
    release.mkdir()
    tables = record_files(command, release, environment)
    with tempfile.TemporaryDirectory() as work:
        unpack(release, Path(work))
        tables.update(record_names(command, Path(work)))
        tables.update(record_programs(checkout, release, Path(work), environment))
    for name in LIBRARIES:
        describe_interface(libraries / f"{name}.so", checkout / "include", release / f"{name}.abi")
    for name, table in [*tables.items(), ("digests", None)]:
        text = json.dumps(table or digests(release), indent=1, ensure_ascii=False)
        (release / f"{name}.json").write_text(text + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve()) if len(sys.argv) == 2 else sys.exit(__doc__)
