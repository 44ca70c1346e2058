"""Maps as CSV, and an example of each table that cgmoe reads."""

import io
import zipfile

from ...estimators.fit import INTERVAL
from ...estimators.registry import estimator_names
from ...files.export import csv_bytes
from ...files.measurements import links_csv, sensors_csv
from ...files.scenes import load_scene
from ...survey.simulation import simulate
from ..maps.atlas import MAP_ORDER, Maps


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
    order = dict.fromkeys((*MAP_ORDER, "gate", *estimator_names(), *INTERVAL, "support"))
    names = [name for name in order if name in maps.values]
    ends = {"tx_x": [maps.transmitter[0]] * len(x), "tx_y": [maps.transmitter[1]] * len(x)}
    return csv_bytes(
        {**ends, "rx_x": x, "rx_y": y, **{n: maps.values[n].ravel().round(4) for n in names}}
    )
