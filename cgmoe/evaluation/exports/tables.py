"""Maps as CSV, and an example of each table that cgmoe reads."""

import io
import zipfile
from typing import Any

import numpy as np

from ...estimators.fit import INTERVAL
from ...estimators.registry import estimator_names
from ...files.export import csv_bytes
from ...files.measurements import links_csv, sensors_csv
from ...files.scenes import load_scene
from ...survey.simulation import simulate
from ..maps.atlas import MAP_ORDER, Atlas, Maps
from ..maps.best_server import SERVER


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


def maps_csv(atlas: Atlas, maps: Maps) -> bytes:
    """One row for each receiver pixel, with the station that serves it if there are several."""
    centres, frame, served = maps.pixels.centres, atlas.frame(), maps.values.get(SERVER)
    starts = np.tile(maps.transmitter, (len(centres), 1))
    columns: dict[str, Any] = {}
    if served is not None:
        stations = [atlas.named_stations[number] for number in served.astype(int).ravel()]
        starts = np.array([station.place for station in stations])
        columns["station"] = [station.name for station in stations]
    columns |= zip(("tx_x", "tx_y", "rx_x", "rx_y"), (*starts.T, *centres.round(6).T), strict=True)
    if frame.origin:
        columns |= zip(frame.names, frame.coordinates(centres).round(8).T, strict=True)
    levels = {"rx_z": atlas.receivers.height, "rx_floor": atlas.receivers.floor}
    columns |= {name: values.round(3) for name, values in levels.items() if values is not None}
    order = dict.fromkeys((*MAP_ORDER, "gate", *estimator_names(), *INTERVAL, "support"))
    names = [name for name in order if name in maps.values]
    return csv_bytes(columns | {name: maps.values[name].ravel().round(4) for name in names})
