"""eigenvector, katz and hits, against dense linear algebra and igraph."""

import re

import igraph
import numpy
import pytest
from conftest import MIB, compute, data, outcrop

ENGINES = (["--engine", "psam"], ["--engine", "vcore", "--interval", 128])
FINE = ["--tolerance", 1e-11]


def matrix_of(sample, weighted):
    """Row i has the weights of the edges that lead to i."""
    matrix = numpy.zeros((len(sample.ids),) * 2)
    for (i, j), weight in sample.edges.items():
        matrix[j, i] = weight if weighted else 1
        if not sample.directed:
            matrix[i, j] = matrix[j, i]
    return matrix


def column(outcome, number=1):
    return numpy.array([row[number] for row in outcome.rows], float)


def unit(vector):
    return vector / (numpy.linalg.norm(vector) or 1)


def leading(matrix):
    """The largest eigenvalue, and its vector. Without edges, all scores are equal."""
    if not matrix.any():
        return 0, unit(numpy.ones(len(matrix)))
    solve = numpy.linalg.eigh if (matrix == matrix.T).all() else numpy.linalg.eig
    values, vectors = solve(matrix)
    top = vectors[:, values.real.argmax()].real
    return values.real.max(), unit(abs(top))


@pytest.fixture(params=["empty", "edgeless", "undirected", "directed", "looped", "disconnected",
                        "weighted", "directed-weighted", "skewed", "dense"])
def sample(request, samples):
    """Without the long path, whose two largest eigenvalues all but tie."""
    return samples(request.param)


def test_eigenvector_is_that_of_the_largest_eigenvalue(sample, settings):
    for weighted in {False, sample.weighted}:
        wanted = leading(matrix_of(sample, weighted))[1]
        for engine in ENGINES:
            got = compute("eigenvector", sample.path, *["--weighted"] * weighted, *FINE, *engine,
                          *settings)
            assert column(got) == pytest.approx(wanted, abs=1e-7)


def test_katz_solves_its_equation(sample, settings):
    for weighted in {False, sample.weighted}:
        matrix = matrix_of(sample, weighted)
        alpha, n = 0.8 / (leading(matrix)[0] or 1), len(matrix)
        wanted = unit(numpy.linalg.solve(numpy.eye(n) - alpha * matrix, numpy.ones(n)))
        for engine in ENGINES:
            got = compute("katz", sample.path, "--alpha", alpha, *["--weighted"] * weighted, *FINE,
                          *engine, *settings)
            assert column(got) == pytest.approx(wanted, abs=1e-9)


def test_hits_gives_the_leading_singular_vectors(sample, settings):
    matrix = matrix_of(sample, False)
    authorities = leading(matrix @ matrix.T)[1]
    hubs = matrix.T @ authorities if matrix.any() else authorities
    for engine in ENGINES:
        got = compute("hits", sample.path, *FINE, *engine, *settings)
        for number, wanted in ((1, authorities), (2, hubs)):
            assert column(got, number) == pytest.approx(wanted / wanted.sum(), abs=1e-7)


@pytest.mark.parametrize("name, directed", [("wiki-Vote.txt.gz", True), ("git_edges.csv", False)])
def test_real_graphs_agree_with_igraph(name, directed):
    graph = [data("real/" + name), "--directed" if directed else "--undirected"]
    twin = igraph.Graph.TupleList(outcrop("export", *graph).rows, directed)
    for command, number, wanted in (("eigenvector", 1, twin.eigenvector_centrality()),
                                    ("hits", 1, twin.authority_score()),
                                    ("hits", 2, twin.hub_score())):
        got = column(compute(command, *graph), number)
        by_id = numpy.array(wanted)[numpy.argsort(twin.vs["name"])]
        assert got / got.max() == pytest.approx(by_id, abs=1e-6)


@pytest.mark.parametrize("engine", ENGINES)
def test_eigenvector_converges_on_periodic_graphs(engine):
    star = compute("eigenvector", "star:101", *engine)
    assert column(star) == pytest.approx([0.5 ** 0.5] + [0.005 ** 0.5] * 100)
    ring = compute("eigenvector", "-", "--weighted", *engine,
                   stdin="0 1 8e-9\n1 2 1e-9\n2 0 1e-9\n")
    assert column(ring) == pytest.approx(unit(numpy.array([1, 4, 2])))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("graph, alpha", [
    (["kronecker:9"], 0.1), (["kronecker:9", "--directed"], 0.1), (["star:50"], 0.15),
    (["grid:9x9", "--max-weight", 9, "--weighted"], 1e300)])
def test_an_alpha_that_diverges_is_an_error_that_names_one_that_works(graph, alpha, engine):
    refusal = outcrop("katz", *graph, "--alpha", alpha, *engine, status=1)
    named = re.search(r"diverges on this graph; --alpha (\S+) works", refusal.stderr)[1]
    assert not refusal.stdout
    assert 0 < compute("katz", *graph, "--alpha", named, *engine).result["iterations"] < 300


def test_without_cycles_any_alpha_converges():
    got = compute("katz", "path:4", "--directed", "--alpha", 2)
    assert column(got) == pytest.approx(unit(numpy.array([1, 3, 7, 15])))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("words, advice", [
    ("eigenvector path:9 --directed", "use katz"), ("hits path:400", "--max-iterations"),
    ("katz clique:11 --alpha 0.0999", "use --alpha 0.09")])
def test_a_run_that_does_not_converge_says_so(words, advice, engine):
    outcome = outcrop(*words.split(), "--max-iterations", 50, *engine, status=1)
    assert "did not converge in 50 iterations" in outcome.stderr and advice in outcome.stderr
    assert not outcome.stdout


@pytest.mark.parametrize("name", ["eigenvector", "katz"])
@pytest.mark.parametrize("weight, message", [
    (-1, "weights of 0 or more"), (1e200, "not 1e+200"), (1e-200, "not 1e-200")])
def test_weights_that_cannot_be_taken_are_refused(name, weight, message):
    edges = f"0 1 {weight}\n1 0 {weight}\n"
    assert message in outcrop(name, "-", "--weighted", stdin=edges, status=1).stderr
    assert column(compute(name, "-", stdin=edges)) == pytest.approx([0.5 ** 0.5] * 2)


@pytest.mark.parametrize("words", ["eigenvector", "katz --alpha 0.01", "hits"])
def test_a_finished_checkpoint_gives_the_same_answer(tmp_path, words):
    call = [*words.split(), "kronecker:8", "--directed", "--checkpoint", tmp_path]
    first, again = (outcrop(*call, stats=True) for _ in range(2))
    assert (first.stdout, first.result) == (again.stdout, again.result)
    assert first.stats["rounds"] and not again.stats["rounds"]


def test_scores_that_outgrow_the_budget_are_paged(tmp_path):
    outcrop("generate", "kronecker:21", "--degree", 1, "--directed", "-o", tmp_path / "g.ocg")
    call = ["hits", tmp_path / "g.ocg", "--tolerance", 0.05, "--top", 20]
    paged, whole = outcrop(*call, "--memory", "32M", stats=True, measure=True), outcrop(*call)
    paged.assert_within(32 * MIB)
    assert paged.stats["engine"] == "vcore"
    assert paged.rows == [pytest.approx(row, rel=1e-9) for row in whole.rows]
