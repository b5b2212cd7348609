"""Row B: what a small budget costs, against unlimited memory and the disk's own limit."""

from collections.abc import Iterator

from bench import disk, own
from bench.algorithms import MAIN_THREE, Task, tasks
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.process import Failure
from bench.results import Sample

BUDGET_MIB = 128
HEADROOM_MIB = 64


def _case(task: Task) -> Case:
    budgets, key = task.graph.sitting.budgets, f"{task.graph.title} {task.label}"
    budgets.setdefault(key, BUDGET_MIB)

    def within_budget(limit: float) -> Sample:
        options = ["--engine", "psam", "--memory", f"{budgets[key]}M"]
        return own.cold(task, *options).run(limit)

    def capped(limit: float) -> Sample:
        try:
            return within_budget(limit)
        except Failure as refusal:
            budgets[key] = own.needed_mib(refusal) + HEADROOM_MIB
            return within_budget(limit)

    def streaming(_limit: float) -> Sample:
        return Sample(task.algorithm.passes * disk.streaming_seconds(task.graph.stored()))

    return Case(
        task.label,
        lambda: [
            Contender("Outcrop", capped),
            own.cold(task, name="Unlimited"),
            Contender("Streaming", streaming),
        ],
        at_most=1.3 if task.algorithm in MAIN_THREE else None,
        against_largest=True,
        remark=lambda: f"`--memory {budgets[key]}M`",
        disk_probe=task.graph.stored,
    )


def _cases(graph: Graph) -> Iterator[Case]:
    return map(_case, tasks(graph))


ROW = Row(
    "B",
    "Out of core: the whole cold process on a small budget, over the slower of "
    "an unlimited run and streaming the file once a pass",
    _cases,
    mean_at_most=2,
    mean_leaves_out_targets=True,
)
