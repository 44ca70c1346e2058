"""Where a simulated fit runs: on a thread, or in another process while a class is on the server."""

import functools
from collections.abc import Callable
from typing import Any

from cgmoe.cache import known
from cgmoe.evaluation import processes
from cgmoe.evaluation.experiment import Experiment
from cgmoe.evaluation.maps.atlas import atlas_for, work_ahead
from cgmoe.evaluation.sweeps.sweep import Plan, Sweep, Task, score

from .worker import Worker, spare_cores

CLASS_SIZE = 4  # From so many visitors on, processes are worth their memory.
Job = tuple[Callable[[], Any], str]  # The work, and its lane.


def atlas_job(worker: Worker, experiment: Experiment, exact: bool) -> Job:
    here = functools.partial(atlas_for, experiment, exact)
    if atlas := known(atlas_for, experiment, exact):
        return lambda: atlas, "click"
    if _elsewhere(experiment):
        return functools.partial(processes.atlas_elsewhere, experiment, exact), "process"
    if spare_cores() >= 2:
        # Its result is in the cache, and the fit itself reports what goes wrong.
        worker.submit("ahead", lambda: work_ahead(experiment), lambda _: None, lambda _: None)
    return here, "fit"


def sweep_job(plan: Plan, task: Task) -> Job:
    if isinstance(plan, Sweep):
        arguments = plan.experiment(task), plan.estimators
        if not known(score, *arguments) and _elsewhere(arguments[0]):
            return functools.partial(processes.score_elsewhere, *arguments), "process"
    return functools.partial(plan.scores, task), "fit"


def _elsewhere(experiment: Experiment) -> bool:
    return Worker.visitors() >= CLASS_SIZE and processes.is_short(experiment)
