"""harmonic and closeness, exact and estimated, against igraph's distances."""

import igraph
import numpy
import pytest
from conftest import compute, data, outcrop


def truth_of(twin):
    """Both kinds of score, and the figures."""
    n = twin.vcount()
    distances = numpy.array(twin.distances(mode="in"), float).reshape(n, n)
    reaches = (distances > 0) & numpy.isfinite(distances)
    lengths = numpy.where(reaches, distances, 0)
    scores = {"harmonic": (reaches / numpy.maximum(lengths, 1)).sum(1),
              "closeness": reaches.sum(1) / numpy.maximum(lengths.sum(1), 1)}
    within = numpy.bincount(lengths[reaches].astype(int), minlength=1).cumsum()
    pairs = within[-1]
    return scores, {"mean_distance": lengths.sum() / max(pairs, 1), "reachable_pairs": pairs,
                    "effective_diameter": numpy.interp(0.9 * pairs, within, range(len(within)))}


def scores_in(outcome):
    return numpy.array([score for _, score in outcome.rows], float)


def test_exact_scores_and_figures(sample, settings):
    scores, figures = truth_of(sample.twin)
    for name, wanted in scores.items():
        got = compute(name, sample.path, "--exact", *settings)
        assert scores_in(got) == pytest.approx(wanted, rel=1e-12)
        assert got.result == pytest.approx(figures, rel=1e-12)


def test_estimates_repeat_and_are_zero_only_where_they_should_be(sample):
    for name, wanted in truth_of(sample.twin)[0].items():
        one, many = (compute(name, sample.path, "--threads", threads) for threads in (1, 7))
        assert one.stdout == many.stdout
        assert list(scores_in(one) == 0) == list(wanted == 0)


@pytest.fixture(scope="module")
def email(tmp_path_factory):
    path = tmp_path_factory.mktemp("email") / "graph.ocg"
    outcrop("import", data("real/email-Eu-core.txt.gz"), "-o", path)
    return path, truth_of(igraph.Graph(outcrop("export", path).rows, directed=True))


@pytest.mark.parametrize("name", ["harmonic", "closeness"])
@pytest.mark.parametrize("registers", [16, 64, 1024])
def test_the_error_is_as_stated(email, name, registers):
    """All vertices share most of a run's error, so it takes many seeds to see its size."""
    path, (scores, figures) = email
    wanted, error = scores[name], 1.04 / registers ** 0.5
    runs = [outcrop(name, path, "--registers", registers, "--seed", seed, stats=True)
            for seed in range(48)]
    errors = numpy.array([scores_in(run)[wanted > 0] / wanted[wanted > 0] - 1 for run in runs])
    assert 0 < (errors ** 2).mean() ** 0.5 < 1.3 * error and abs(errors.mean()) < 0.4 * error
    for key, value in figures.items():
        assert numpy.mean([run.result[key] for run in runs]) == pytest.approx(value, 0.4 * error)


def test_a_long_tail_of_rounds_reads_only_the_lists_that_it_must(tmp_path):
    crowd = "".join(f"{1000 + i} {1000 + i // 2}\n" for i in range(20000))
    tail = "".join(f"{i} {i + 1}\n" for i in range(500))
    got = compute("harmonic", "-", stdin=crowd + tail)
    assert sum(each["rounds"] for each in got.stats["rounds"]) > 50
    assert got.stats["model"]["reads_per_edge"] < 25


def test_registers_are_a_power_of_two():
    assert "power of two" in outcrop("harmonic", "path:3", "--registers", 100, status=2).stderr
