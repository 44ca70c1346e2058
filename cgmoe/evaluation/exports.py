"""A result as files to take away: its maps as CSV, and a script that reproduces it."""

import io
import zipfile
from collections.abc import Mapping

from ..estimators.fit import Fit
from ..files.export import csv_bytes
from ..files.measurements import links_csv, sensors_csv
from ..files.scenes import load_scene
from ..survey.simulation import simulate
from .experiment import HELD_OUT_FOLDS, HELD_OUT_SEED, Experiment
from .figures import MAP_ORDER
from .maps.atlas import Maps

_REPORT = """
for name, links in tests.items():
    for estimator, gain_db in model.predict(links).items():
        print(f"{name:8}{estimator:10}NMSE {cgmoe.nmse(gain_db, links.gain_db):.4f}")
"""


def sample_files() -> bytes:
    """A zip with an example of each kind of table, simulated on the paper's site."""
    scene = load_scene()
    train, test, *_ = simulate(scene, links=1000, sensors=150)
    ends = {
        f"{end}_{axis}": train.sensors.position[rows, place]
        for end, rows in (("tx", train.tx), ("rx", train.rx))
        for place, axis in enumerate("xy")
    }
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sensors.csv", sensors_csv(train.sensors))
        archive.writestr("train.csv", links_csv(train))
        archive.writestr("test.csv", links_csv(test))
        archive.writestr("self-contained.csv", csv_bytes({**ends, "gain_db": train.gain_db}))
        walls = {
            name: [getattr(wall, name) for wall in scene.walls] for name in vars(scene.walls[0])
        }
        archive.writestr("walls.csv", csv_bytes(walls))
    return output.getvalue()


def maps_csv(maps: Maps) -> bytes:
    """One row for each receiver pixel."""
    x, y = maps.pixels.centres.round(6).T
    names = [name for name in (*MAP_ORDER, "gate") if name in maps.values]
    ends = {"tx_x": [maps.transmitter[0]] * len(x), "tx_y": [maps.transmitter[1]] * len(x)}
    return csv_bytes(
        {**ends, "rx_x": x, "rx_y": y, **{n: maps.values[n].ravel().round(4) for n in names}}
    )


def simulation_script(experiment: Experiment, fit: Fit) -> bytes:
    scene = experiment.scene
    walls = "".join(f"        cgmoe.Wall{tuple(vars(wall).values())},\n" for wall in scene.walls)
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
{_REPORT}'''.encode()


def measurement_script(
    names: Mapping[str, str], columns: Mapping[str, Mapping[str, str]], fit: Fit
) -> bytes:
    """`names` and `columns` are by kind of file: "train", and perhaps "sensors" and "test"."""

    def survey(kind: str) -> str:
        assigned = {**columns.get("sensors", {}), **columns.get(kind, {})}
        return f"cgmoe.read_survey({names[kind]!r}, {names.get('sensors')!r}, columns={assigned!r})"

    split = (
        f"held_out = train.folds({HELD_OUT_FOLDS}, seed={HELD_OUT_SEED}) == 0\n"
        "train, test = train.take(~held_out), train.take(held_out)"
    )
    return f'''"""Reproduces a result of the cgmoe dashboard. Run it beside your files."""

import cgmoe

train = {survey("train")}
{f"test = {survey('test')}" if "test" in names else split}
{_model(fit)}
tests = {{"test": test}}
{_REPORT}'''.encode()


def _model(fit: Fit) -> str:
    options = {"estimators": list(fit.estimators), **vars(fit.options)}
    return (
        f"model = cgmoe.Model(\n{_arguments(options)}).fit(train)\nprint(model.hyperparameters)\n"
    )


def _arguments(values: Mapping[str, object]) -> str:
    return "".join(f"    {name}={value!r},\n" for name, value in values.items())
