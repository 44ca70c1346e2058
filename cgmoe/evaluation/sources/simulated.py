"""A ray-traced site as a source of links."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...cache import known, remember
from ...estimators.options import Options
from ...files.scenes import presets
from ...parallel import side_process
from ...scene import Point, Scene
from ...survey import Sensors
from ...survey.simulation import Conditions, Simulation, check, run_survey
from ..experiment import Experiment, fitted, run, run_unscored
from ..exports.scripts import simulation_script
from ..maps.atlas import Atlas
from ..maps.traced import TracedAtlas, atlas_for, pixel_reports, work_ahead
from ..result import Result
from ..sweeps.sweep import LOCALISATION_OF, VARIABLES, Sweep
from .source import Receivers, Source

# A side process cannot be interrupted for another visitor's turn, so it only gets fits up to these.
MOST_LINKS, MOST_SENSORS, MOST_WALLS, MOST_ROUNDS = 4000, 640, 40, 40


@dataclass(frozen=True)
class Simulated(Source):
    """Its results are in the cache that all callers share, since equal settings give equal ones."""

    scene: Scene
    conditions: Conditions = field(default_factory=Conditions)

    def __post_init__(self) -> None:
        check(self.scene, self.conditions)

    @property
    def facts(self) -> dict[str, Any]:
        scene = self.scene
        named = (name for name, preset in presets().items() if preset == scene)
        drawn = f"{len(scene.walls)} walls, {len(scene.base_stations)} stations"
        return {"scene": next(named, f"{drawn} #{hash(scene) % 1000:03}"), **vars(self.conditions)}

    def simulation(self) -> Simulation:
        return run_survey(self.scene, self.conditions)

    def experiment(self, options: Options) -> Experiment:
        return Experiment(self.scene, self.conditions, options)

    def result(self, options: Options, estimators: tuple[str, ...]) -> Result:
        return fitted(self.experiment(options), estimators).with_scores()

    def atlas_of(self, result: Result, receivers: Receivers) -> TracedAtlas:
        return TracedAtlas.of(result, self.experiment(result.fit.options), receivers.exact)

    def atlas(self, options: Options, receivers: Receivers) -> TracedAtlas:
        """The paper's five. Fused is left for `with_fused`."""
        return atlas_for(self.experiment(options), receivers.exact)

    def kept_atlas(self, options: Options, receivers: Receivers) -> TracedAtlas | None:
        return known(atlas_for, self.experiment(options), receivers.exact)

    def is_small(self, options: Options) -> bool:
        return (
            self.conditions.links <= MOST_LINKS
            and self.conditions.sensors <= MOST_SENSORS
            and len(self.scene.walls) <= MOST_WALLS
            and options.gate_solver == "fast"
            and (options.rounds or 0) <= MOST_ROUNDS
        )

    def atlas_elsewhere(self, options: Options, receivers: Receivers) -> TracedAtlas:
        experiment = self.experiment(options)
        result, reports = side_process.call(_fit_and_pixels, experiment)
        for stage in (run, run_unscored):
            remember(stage, experiment, value=result)
        pixel_reports(self.scene, self.conditions, reports)
        return self.atlas(options, receivers)

    def work_ahead(self, options: Options) -> None:
        work_ahead(self.experiment(options))

    def sweep_variables(self, used: Mapping[str, Any]) -> list[str]:
        kinds = (None, self.conditions.localisation)
        return [name for name in VARIABLES if LOCALISATION_OF.get(name) in kinds]

    def sweep_values(self, over: str, used: Mapping[str, Any]) -> tuple[float, ...]:
        return VARIABLES[over].values

    def sweep(
        self,
        options: Options,
        swept: Mapping[str, tuple[float, ...]],
        runs: int,
        estimators: tuple[str, ...],
    ) -> Sweep:
        first, *others = swept.items()
        second = others[0] if others else (None, ())
        return Sweep(self.experiment(options), *first, runs, estimators, *second)

    def script(self, atlas: Atlas, tx: Point, tx_error: float | None) -> bytes:
        fit = atlas.result.fit
        return simulation_script(self.experiment(fit.options), fit, tx, tx_error)


def _fit_and_pixels(experiment: Experiment) -> tuple[Result, Sensors]:
    return run(experiment), pixel_reports(experiment.scene, experiment.conditions)
