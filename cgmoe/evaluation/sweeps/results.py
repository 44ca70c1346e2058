"""Sweeps as the library runs and returns them."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...errors import InputError, number, quoted
from ...estimators.options import Options
from ...scene import Scene
from ...survey import Survey
from ...survey.simulation import Conditions
from ..experiment import Experiment
from .measured import MeasuredSweep, Study
from .runners import in_parallel
from .sweep import Point, Scores, Sweep, SweepPlan, Task, curve_names

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class SweepResult:
    """The fits of a sweep that have finished."""

    plan: SweepPlan
    done: Mapping[Task, Scores]

    @property
    def points(self) -> list[Point]:
        return self.plan.summarise(self.done)

    @property
    def caveat(self) -> str:
        """Empty once every fit is in."""
        total = len(self.plan.tasks)
        return f"unfinished: {len(self.done)} of {total} fits" * (len(self.done) < total)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each value, split and estimator: the mean NMSE and its 95 % interval."""
        import pandas as pd

        return pd.DataFrame(self.plan.columns(self.points))

    def __repr__(self) -> str:
        plan = self.plan
        swept = (f"{n} = {', '.join(f'{v:g}' for v in values)}" for n, values in plan.swept.items())
        return (
            f"<Sweep over {' and '.join(swept)}, "
            f"{self.caveat or f'{plan.runs} runs'}: {', '.join(plan.estimators)}>"
        )


def sweep(
    scene: Scene | Survey,
    over: str | Sequence[str],
    values: Iterable[float] | Sequence[Iterable[float]],
    runs: int = 5,
    estimators: str | Sequence[str] | None = None,
    *,
    parallel: bool = False,
    scheduler: str | None = None,
    **settings: Any,
) -> SweepResult:
    """Simulate, fit and score at each value of one setting or two, over several seeds.

    Parameters
    ----------
    scene : Scene or Survey
        The site to simulate; or measurements, of which each run holds out other places. Those can
        be swept over links, rounds, σ and λ, in this process only.
    over : str, or two of them
        "links", "sensors", "base_stations", "sensitivity", "rounds", or the name of a noise level
        of `simulate` or of a σ or λ of `Model`. Two names make a grid.
    values : numbers, or two lists of them
        In that setting's unit.
    runs : int, default 5
        Run r has the seed `seed + r` at every value.
    estimators : str or list of str, optional
        As for `Model`, and "no gate", which is MoE with g = ½. By default all.
    parallel : bool, default False
        Use every core. A script must then start its work under `if __name__ == "__main__":`.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    **settings
        Any other arguments of `simulate` and of `Model`. For measurements, those of `Model` and
        `hold_out`: "places" (the default), "stations" or "links", as in `Survey.hold_out`.

    Returns
    -------
    SweepResult
        Its `to_frame()` has the mean NMSE and its 95 % confidence interval for each value,
        estimator, and split into seen and unseen sensors. `cgmoe.plots.sweep` draws it,
        as heat maps if it is a grid.

    Examples
    --------
    >>> result = cgmoe.sweep(cgmoe.load_scene(), "links", [50, 200], 2, "MoE", gate="smooth")
    >>> result
    <Sweep over links = 50, 200, 2 runs: MoE>
    >>> list(result.to_frame().columns)
    ['links', 'split', 'estimator', 'nmse', 'ci_low', 'ci_high', 'runs']
    >>> over, values = ["sigma_locb", "lambda_locb"], [[20, 40], [1e-4, 1e-3]]
    >>> cgmoe.sweep(cgmoe.load_scene(), over, values, 1, "LocB", links=100)
    <Sweep over sigma_locb = 20, 40 and lambda_locb = 0.0001, 0.001, 1 runs: LocB>
    """
    if isinstance(scene, Survey):
        hold_out = settings.pop("hold_out", "places")
        if unknown := settings.keys() - vars(Options()).keys():
            raise InputError(f"{quoted(min(unknown))} is not a setting of Model")
        study = Study(scene, None, Options(**settings), hold_out)
        measured = MeasuredSweep(
            study, **_grid(over, values), runs=runs, estimators=curve_names(estimators)
        )
        return SweepResult(measured, {task: measured.scores(task) for task in measured.tasks})
    plan = plan_sweep(Scene.required(scene), over, values, runs, estimators, settings)
    if parallel or scheduler:
        return SweepResult(plan, dict(in_parallel(plan, plan.tasks, scheduler)))
    return SweepResult(plan, {task: plan.scores(task) for task in plan.tasks})


def plan_sweep(
    scene: Scene,
    over: str | Sequence[str],
    values: Iterable[Any],
    runs: int,
    estimators: str | Sequence[str] | None,
    settings: Mapping[str, Any],
) -> Sweep:
    """`settings` are conditions and options, mixed."""
    grid = _grid(over, values)
    of_survey, of_fit = (
        {f.name for f in dataclasses.fields(kind)} for kind in (Conditions, Options)
    )
    if unknown := settings.keys() - of_survey - of_fit:
        raise InputError(f"{quoted(min(unknown))} is not a setting of simulate or of Model")
    conditions = {name: settings[name] for name in settings.keys() & of_survey}
    for name, swept in ((grid["over"], grid["values"]), (grid["second"], grid["second_values"])):
        if name in of_survey - {"seed", "localisation"}:
            conditions[name] = swept[0]  # The default that is swept away need not be possible.
    options = Options(**{name: settings[name] for name in settings.keys() & of_fit})
    base = Experiment(scene, Conditions(**conditions), options)
    return Sweep(base, **grid, runs=runs, estimators=curve_names(estimators))


def _grid(over: str | Sequence[str], values: Iterable[Any]) -> dict[str, Any]:
    """The fields of a `SweepPlan` that say what is swept."""
    if isinstance(over, str) or not isinstance(over, Sequence):
        names, lists = [over], [values]
    else:
        names, lists = list(over), list(values) if isinstance(values, Iterable) else []
    if not 1 <= len(names) <= 2:
        raise InputError(f"a sweep is over one setting or two, not {len(names)}")
    if len(lists) != len(names) or (len(names) == 2 and not isinstance(lists[0], Iterable)):
        raise InputError("give a list of values for each setting, such as [[200, 800], [0, 2, 4]]")
    grid = {
        "over": str(names[0]),
        "values": _numbers(lists[0]),
        "second": None,
        "second_values": (),
    }
    if len(names) == 2:
        grid |= {"second": str(names[1]), "second_values": _numbers(lists[1])}
    return grid


def _numbers(values: Iterable[float]) -> tuple[float, ...]:
    if not isinstance(values, Iterable) or not (values := list(values)):
        raise InputError("a sweep needs a list of values, such as [200, 500, 800]")
    return tuple(sorted({number("a sweep value", value) for value in values}))
