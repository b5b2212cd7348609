"""The NetworkX backend: by NetworkX's own tests, and beside NetworkX on random graphs."""

import inspect
import os
import random
import re
import subprocess
import sys
from fractions import Fraction

import networkx
import pytest

import outcrop
from outcrop import networkx_backend

CLAIMED = sorted(name for name, value in vars(networkx_backend).items()
                 if inspect.isfunction(value) and hasattr(networkx, name)
                 and value.__module__ == networkx_backend.__name__)

# The modules of NetworkX's suite that test those. OUTCROP_ALL_NETWORKX=1 runs all of it.
MODULES = ["components.tests", "link_analysis.tests.test_pagerank", "tests.test_core",
           "tests.test_cluster", "tests.test_dag", "shortest_paths.tests.test_unweighted",
           "shortest_paths.tests.test_weighted", "centrality.tests.test_harmonic_centrality"]

# A plugin, which notes each function that gave an answer, or an error of NetworkX's.
WITNESS = """
import functools, os
from outcrop import networkx_backend as backend
seen = set()
def watch(name, function):
    @functools.wraps(function)
    def call(*arguments, **keywords):
        answer = function(*arguments, **keywords)
        seen.add(name)
        return answer
    return call
for name in os.environ["CLAIMED"].split():
    setattr(backend, name, watch(name, getattr(backend, name)))
def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line("answered: " + " ".join(sorted(seen)))
"""


def test_the_suite_of_networkx_passes_and_reaches_every_function(tmp_path):
    (tmp_path / "witness.py").write_text(WITNESS)
    modules = ["networkx"] if os.environ.get("OUTCROP_ALL_NETWORKX") else \
        [f"networkx.algorithms.{module}" for module in MODULES]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider", "-p",
         "witness", "--pyargs", *modules], cwd=tmp_path, capture_output=True, text=True,
        env={**os.environ, "NETWORKX_TEST_BACKEND": "outcrop", "NETWORKX_FALLBACK_TO_NX": "True",
             "CLAIMED": " ".join(CLAIMED)})
    assert done.returncode == 0, done.stdout[-6000:]
    assert re.search("answered: (.*)", done.stdout)[1].split() == CLAIMED
    assert len(CLAIMED) >= 15
    print(done.stdout.splitlines()[-1])


def drawn(kind, seed):
    rng, graph = random.Random(seed), kind()
    nodes = [*range(20), *"abcdefghij", *((i, "x") for i in range(20))]
    graph.add_nodes_from(rng.sample(nodes, len(nodes)))
    for _ in range(60 * seed):
        u, v = rng.choices(nodes, k=2) if seed == 2 else rng.sample(nodes, 2)
        weight = rng.choice([0, 1, 2, 7] if seed == 1 else [0.1, 2.5, 3])
        graph.add_edge(u, v, **({"weight": weight} if rng.random() < 0.8 else {}))
    return graph


def calls(name, graph):
    parameters = inspect.signature(getattr(networkx_backend, name)).parameters
    source = [next(iter(graph))] if {"source", "n"} & set(parameters) else []
    yield source, {}
    some = list(graph)[:5]
    for key, value in (("cutoff", 2.5), ("weight", None), ("weight", "absent"), ("nodes", some),
                       ("personalization", dict.fromkeys(some, 2)), ("count_zeros", False)):
        if key in parameters:
            yield source, {key: value}


def answer(name, graph, arguments, keywords):
    try:
        value = getattr(networkx, name)(graph, *arguments, **keywords)
    except (networkx.NetworkXException, ZeroDivisionError) as error:
        return type(error)
    if name == "strongly_connected_components":  # whose order is not defined
        return set(map(frozenset, value))
    return list(value) if name.endswith("_components") and "number" not in name else value


@pytest.mark.parametrize("name", CLAIMED)
def test_each_function_agrees_with_networkx(name):
    compared = 0
    for kind in (networkx.Graph, networkx.DiGraph, networkx.MultiGraph, networkx.MultiDiGraph):
        for graph in (drawn(kind, seed) for seed in (1, 2, 3)):
            for arguments, keywords in calls(name, graph):
                if name == "pagerank":
                    keywords = {**keywords, "tol": 1e-13, "max_iter": 999}
                try:
                    ours = answer(name, graph, arguments, {**keywords, "backend": "outcrop"})
                except NotImplementedError:
                    continue
                theirs = answer(name, graph, arguments, keywords)
                compared += not isinstance(theirs, type)
                inexact = isinstance(theirs, (dict, float))
                assert ours == (pytest.approx(theirs, rel=1e-9, abs=1e-10) if inexact else theirs)
    assert compared >= 2


def test_pagerank_stops_where_networkx_does():
    graph = networkx.gnm_random_graph(3000, 9000, seed=1, directed=True)
    assert networkx.pagerank(graph, backend="outcrop") == \
        pytest.approx(networkx.pagerank(graph), rel=1e-5)


@pytest.mark.parametrize("weight", [-1, float("nan"), Fraction(1, 3), None, 10**400, "2"])
def test_what_cannot_be_matched_is_declined(weight):
    graph = networkx.Graph([(0, 1, {"weight": weight})])
    for keywords in ({}, {"weight": lambda *_: 1}):
        with pytest.raises(NotImplementedError):
            networkx.single_source_dijkstra_path_length(graph, 0, backend="outcrop", **keywords)
    with pytest.raises(NotImplementedError):
        networkx.pagerank(graph, nstart={0: 1}, weight=None, backend="outcrop")
    assert networkx.is_connected(graph, backend="outcrop")


def test_a_conversion_is_reused_until_the_graph_changes(monkeypatch):
    made, build = [], outcrop.sources.build
    monkeypatch.setattr(outcrop.sources, "build", lambda *given: made.append(1) or build(*given))
    graph = networkx.path_graph(9)
    for function in (networkx.pagerank, networkx.core_number, networkx.pagerank):
        function(graph, backend="outcrop")
    assert len(made) == 1
    graph.remove_edge(3, 4)
    assert networkx.number_connected_components(graph, backend="outcrop") == len(made) == 2


def test_an_outcrop_graph_is_a_graph_to_networkx(monkeypatch):
    twin = networkx.les_miserables_graph()
    graph = outcrop.from_networkx(twin)
    for weight in ("weight", None):
        assert networkx.pagerank(graph, weight=weight) == \
            pytest.approx(networkx.pagerank(twin, weight=weight), rel=1e-5)
    assert networkx.triangles(graph, "Valjean") == networkx.triangles(twin, "Valjean")
    assert list(networkx.connected_components(graph)) == [set(twin)]
    with pytest.raises(networkx.NodeNotFound):
        networkx.single_source_shortest_path_length(graph, "Nobody")
    monkeypatch.setattr(networkx.config, "fallback_to_nx", True)
    assert networkx.diameter(graph, weight="weight") == networkx.diameter(twin, weight="weight")
