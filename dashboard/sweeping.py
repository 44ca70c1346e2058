"""Runs the sweep of the desk in view, whichever tab is open.

The finished fits stay with the desk. So a sweep that a lesson, the other site or a reload has
interrupted goes on where it was as soon as its desk is in view again.
"""

import functools
from collections.abc import Callable
from typing import Any

from cgmoe.cache import known, remember
from cgmoe.evaluation.sources.simulated import Simulated
from cgmoe.evaluation.sweeps.results import SweepResult
from cgmoe.evaluation.sweeps.sweep import Scores, Sweep, SweepPlan, Task, score
from cgmoe.parallel import side_process

from .desks import SweepRun
from .state import State
from .worker import in_a_class


class Sweeper:
    def __init__(self, state: State) -> None:
        self.state = state
        state.param.watch(self._advance, ["sweep", "sweep_paused"])

    def _advance(self, *_: Any) -> None:
        """One fit at a time, so that other visitors' work gets its turn in between."""
        state = self.state
        run: SweepRun | None = state.sweep
        state.worker.drop("sweep")
        state.swept = run and SweepResult(run.plan, dict(run.done))
        waiting = (task for task in run.plan.tasks if task not in run.done) if run else iter(())
        if not run or state.sweep_paused or (task := next(waiting, None)) is None:
            return

        def finished(scores: Scores) -> None:
            run.done[task] = scores
            self._advance()

        def failed(cause: str) -> None:
            state.amend(sweep_paused=True)
            state.say(cause)

        work, lane = _job(run.plan, task)
        state.run("sweep", work, finished, failed=failed, lane=lane)


def _job(plan: SweepPlan, task: Task) -> tuple[Callable[[], Scores], str]:
    """The work and its lane: on a thread, or in another process while a class is here."""
    if isinstance(plan, Sweep) and in_a_class():
        experiment = plan.experiment(task)
        arguments = experiment, plan.estimators
        small = Simulated(experiment.scene, experiment.conditions).is_small(experiment.options)
        if small and not known(score, *arguments):
            elsewhere = functools.partial(side_process.call, score, *arguments)
            return lambda: remember(score, *arguments, value=elsewhere()), "process"
    return functools.partial(plan.scores, task), "fit"
