"""Warm kernel times: several trials in one process, of which the first does not count."""

import re
import statistics
from collections.abc import Callable, Mapping

from bench import process
from bench.graphs import Graph
from bench.measure import Contender
from bench.process import Command, Failure, Stopped
from bench.results import Sample

FEWEST, MOST = 2, 6
SECONDS_FOR_TRIALS = 1  # A process gets as many as fit in this, going by the last.


def repeating(name: str, attempt: Callable[[int, float], tuple[list[float], Sample]]) -> Contender:
    """`attempt` takes a number of trials and a limit for all of them. It returns the time of each
    but the first, and a sample with the rest."""
    count = FEWEST

    def run(limit: float) -> Sample:
        nonlocal count
        try:
            times, sample = attempt(count, count * limit)
        except Stopped:
            raise Stopped(limit) from None
        if not times:
            raise Failure(f"{name} printed no time of a warm trial")
        sample.value = statistics.median(times)
        count = min(max(int(SECONDS_FOR_TRIALS / max(sample.value, 1e-9)), FEWEST), MOST)
        return sample

    return Contender(name, run)


def peer(
    name: str,
    graph: Graph,
    command: Callable[[int], Command],
    *,
    loaded: str,
    warm_times: Callable[[str], list[float]],
    answers: Mapping[str, str],
    until: Callable[[int], str] = lambda _: "",
) -> Contender:
    """`command` asks for a number of trials, or else `until` is what follows so many. The program
    prints `loaded` before them."""

    def attempt(count: int, limit: float) -> tuple[list[float], Sample]:
        done = process.run(command(count), limit, environment=graph.sitting.best_terms,
                           folder=graph.sitting.scratch, clock_from=loaded, until=until(count))
        answer = done.numbers(answers)
        if "top vertex" in answer:
            answer["top vertex"] = graph.given_id(int(answer["top vertex"]))
        return warm_times(done.output), Sample(0, done.peak_bytes, answer)

    return repeating(name + ", our order" * graph.renumbered, attempt)


def times(pattern: str, cold: int = 1) -> Callable[[str], list[float]]:
    """Reads the times that match, less the first `cold`."""
    return lambda output: [float(each) for each in re.findall(pattern, output, re.M)[cold:]]
