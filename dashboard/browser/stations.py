"""A list of a survey's stations, from which the map's is chosen."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import param

from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.evaluation.maps.named_stations import Station

from ..patches import Component
from ..theme import style

BEST, NONE = -1, -2  # In place of a station's number.


class StationList(Component):
    """`picked` is called with a station, or with None for the best server."""

    _esm = Path(__file__).with_name("stations.js").read_text(encoding="utf-8")

    rows = param.List([], doc="Each has a number, a name, a detail and a tooltip.")
    chosen = param.Integer(NONE)

    def __init__(self, picked: Callable[[Station | None], None]) -> None:
        super().__init__(sizing_mode="stretch_both", margin=0, stylesheets=[style("survey.css")])
        self._picked = picked
        self._stations: tuple[Station, ...] = ()

    def fill(self, atlas: Atlas, unit: str) -> None:
        self._stations = stations = atlas.named_stations
        rows = [[BEST, "Best server", "", "The strongest station at each place."]] * (
            len(stations) > 1
        )
        for number, station in sorted(enumerate(stations), key=lambda pair: pair[1].name):
            details, tip = (
                [f"{station.readings:,}"],
                f"{station.name}: {station.readings:,} readings.",
            )
            if station.uncertainty is not None:
                spread = f"±{float(f'{station.uncertainty:.2g}'):g} {unit}"
                details.insert(0, f"△ {spread}")
                tip += f" Its place is estimated, to {spread}. Drag it on the map to correct it."
            if station.floor is not None and atlas.floor is not None:
                details.insert(0, f"floor {station.floor:g}")
            rows.append([number, station.name, " · ".join(details), tip])
        self.rows = rows

    def mark(self, station: Station | None, best: bool) -> None:
        known = station in self._stations
        self.chosen = BEST if best else self._stations.index(station) if known else NONE

    def _handle_msg(self, message: Any) -> None:
        match message:
            case {"chosen": int(number)} if BEST <= number < len(self._stations):
                self._picked(None if number == BEST else self._stations[number])
