"""Running a sweep's fits side by side, and resuming from its journal."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from ...parallel import batches
from .journal import Journal
from .sweep import Scores, Sweep, Task, score


def run_sweep(
    sweep: Sweep, journal: Path, scheduler: str | None = None
) -> Iterator[tuple[Task, Scores]]:
    """Every task's scores: first those that the `journal` holds, then the rest as they finish."""
    record = Journal(journal, sweep)
    stored = record.read()
    yield from stored.items()
    if tasks := [task for task in sweep.tasks if task not in stored]:
        with closing(in_parallel(sweep, tasks, scheduler)) as running:
            for task, scores in running:
                record.add(task, scores)
                yield task, scores


def in_parallel(
    sweep: Sweep, tasks: list[Task], scheduler: str | None
) -> batches.Finished[Task, Scores]:
    calls = {task: (sweep.experiment(task), sweep.estimators) for task in tasks}
    return batches.in_parallel(score, calls, scheduler)
