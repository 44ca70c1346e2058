"""Python scripts that rebuild a result of the dashboard, print its scores and draw its maps."""

from collections.abc import Iterable, Mapping

from ...estimators.fit import Fit
from ...estimators.options import Options
from ...scene import Point, Wall
from ..experiment import Experiment

_REPORT = """
for name, links in tests.items():
    for estimator, gain_db in model.predict(links).items():
        print(f"{name:8}{estimator:10}NMSE {cgmoe.nmse(gain_db, links.gain_db):.4f}")
"""


def simulation_script(experiment: Experiment, fit: Fit, tx: Point, tx_error: float | None) -> bytes:
    scene = experiment.scene
    walls = _walls(scene.walls)
    return f'''"""Reproduces a result of the cgmoe dashboard."""

import cgmoe

scene = cgmoe.Scene(
    width={scene.width},
    height={scene.height},
    origin={scene.origin},
    walls=[
{walls}    ],
    base_stations={list(scene.base_stations)},
    radio=cgmoe.{scene.radio},
)
simulation = cgmoe.simulate(
    scene,
{_arguments(vars(experiment.conditions))})
train = simulation.train
{_model(fit)}
# The dashboard counts a sensor as seen only if it is on a training link.
trained, test = {{*train.tx, *train.rx}}, simulation.test
seen = test.take([tx in trained and rx in trained for tx, rx in zip(test.tx, test.rx)])
tests = {{"seen": seen}} if len(seen) > 1 else {{}}
tests["unseen"] = simulation.unseen
{_REPORT}{_drawing(tx=tx, tx_error=tx_error, scene=_Code("simulation"))}'''.encode()


def measurement_script(
    calls: Mapping[str, str], hold_out: str, fit: Fit, place: Mapping[str, object]
) -> bytes:
    """`calls` are the `read_survey` calls for "train", and perhaps for "test".

    `place` are the arguments of `cgmoe.plots.maps`.
    """
    split = f"train, test = train.hold_out(by={hold_out!r})"
    return f'''"""Reproduces a result of the cgmoe dashboard. Run it beside your files."""

import cgmoe

train = {calls["train"]}
{f"test = {calls['test']}" if "test" in calls else split}
{_model(fit)}
tests = {{"test": test}}
{_REPORT}{_drawing(**place)}'''.encode()


def _model(fit: Fit) -> str:
    usual = vars(Options())
    chosen = {name: value for name, value in vars(fit.options).items() if value != usual[name]}
    if fit.options.walls:
        chosen["walls"] = _Code(f"[\n{_walls(fit.options.walls)}    ]")
    options = {"estimators": list(fit.estimators), **chosen}
    return (
        f"model = cgmoe.Model(\n{_arguments(options)}).fit(train)\nprint(model.hyperparameters)\n"
    )


def _walls(walls: Iterable[Wall]) -> str:
    return "".join(f"        cgmoe.Wall{tuple(vars(wall).values())},\n" for wall in walls)


def _drawing(**arguments: object) -> str:
    return (
        f"\nmaps = cgmoe.plots.maps(\n    model,\n{_arguments(arguments)})\n"
        'cgmoe.plots.save(maps, "maps.png")\nprint("Drew maps.png")\n'
    )


class _Code(str):
    """Code, which is written without quotes."""

    __repr__ = str.__str__


def _arguments(values: Mapping[str, object]) -> str:
    return "".join(f"    {name}={value!r},\n" for name, value in values.items())
