"""An opened plan, and the survey that it should fit.

`read_walls`, the commands and the page all take their walls from a `PlanFile`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...scene import Wall
from ...survey import Sensors
from ..numerals import counted
from ..storage import File, PathLike
from . import storeys
from .choice import (
    Choice,
    checked_crop,
    checked_shift,
    checked_turn,
    checked_unit,
    choose,
    layer_patterns,
    listing,
    usual,
)
from .drawing import Drawing, Undecided
from .matched_points import by_points, checked_match, in_metres, with_place
from .opening import read_drawing
from .overlap import centring, overlap_warning, usual_floor
from .segments import extent, span_of
from .walls import WIDEST_SITE, Extraction, extract, likeliest_unit

MOST_JUDGED_LINES = 60_000  # A fuller layer is plants or hatching, and says nothing of the unit.
HOW = {
    "layers": "--layers A,B; in Python, layers=",
    "crop": "--crop X1,Y1,X2,Y2; in Python, crop=",
    "unit": "--unit; in Python, unit=",
}


class ReadWalls(NamedTuple):
    """What `read_walls` returns."""

    walls: tuple[Wall, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return (
            f"<Plan of {counted(len(self.walls), 'wall')}, with {counted(len(self.notes), 'note')}>"
        )


@dataclass(frozen=True, eq=False)
class PlanFile:
    """`sensors` are the survey's, `origin` its latitude and longitude, and `floor` its storey."""

    drawing: Drawing
    sensors: Sensors | None = None
    origin: tuple[float, float] | None = None
    floor: float | None = None

    @classmethod
    def open(
        cls,
        source: PathLike | File,
        sensors: Sensors | None = None,
        layers: Any = None,
        origin: tuple[float, float] | None = None,
        floor: float | None = None,
    ) -> "PlanFile":
        """`layers` matter only to a drawing that is too large to be read whole."""
        if sensors is not None:
            origin, floor = sensors.origin, usual_floor(sensors) if floor is None else floor
        drawing = read_drawing(source, origin, list(layer_patterns(layers) or ()))
        return cls(drawing, sensors, origin, floor)

    @property
    def positions(self) -> np.ndarray:
        """(n, 2): those of the survey's sensors that have one."""
        sensors = self.sensors
        return np.empty((0, 2)) if sensors is None else sensors.position[sensors.has_position]

    @property
    def storeys(self) -> list[float]:
        """Those that it has walls on, if there are several."""
        return storeys.among(self.drawing.layers)

    def first_choice(self) -> Choice:
        """The usual layers, a guess at a missing unit, and a town cropped to the survey."""
        drawing, unit, crop = self.drawing, None, None
        layers = usual(drawing, self.floor)
        taken = [layer for layer in drawing.layers if layer.name in layers]
        if drawing.unit is None:
            judged = [one for one in taken or drawing.layers if one.count <= MOST_JUDGED_LINES]
            unit = likeliest_unit(judged[:30]) if judged else "m"
        if drawing.origin and len(self.positions) and taken:
            survey = extent(np.tile(self.positions, 2))
            margin = max(0.1 * span_of(survey), 50)
            plan = extent(np.vstack([layer.lines() for layer in taken]))
            if span_of(plan) > WIDEST_SITE > span_of(survey) + 2 * margin + 1:
                crop = checked_crop(np.round(np.add(survey, (-margin, -margin, margin, margin))))
        return Choice(layers, unit, crop)

    def matched(
        self, choice: Choice, match: Sequence[Any], in_file_units: bool = True
    ) -> tuple[Choice, list[str]]:
        """The choice with the placement that `match` gives, and notes on how well it fits.

        Each of `match` is a point and its place, or text such as "3,4=10,2" or "3,4=AP1".
        """
        texts = [match] if isinstance(match, str) else match
        named = [with_place(one, self.sensors) if isinstance(one, str) else one for one in texts]
        points, places = checked_match(named, self.origin).transpose(1, 0, 2)
        choice = choice if self.drawing.unit or choice.unit else choice._replace(unit="m")
        points = in_metres(self.drawing, choice, points) if in_file_units else points
        return by_points(self.drawing, choice, points, places)

    def extract(self, choice: Choice) -> Extraction:
        return extract(self.drawing, choice)

    def misfit(self, walls: tuple[Wall, ...], shift: Any) -> tuple[str, list[float]] | None:
        """If the walls miss the survey: a warning, and a better `shift`, which centres them."""
        for warning in overlap_warning(walls, self.positions):
            better = centring(walls, self.positions) + checked_shift(shift)
            return warning, better.round(6).tolist()
        return None

    def read(
        self,
        unit: Any = None,
        layers: Any = None,
        materials: Any = None,
        crop: Any = None,
        shift: Any = None,
        rotate: Any = None,
        match: Any = None,
    ) -> ReadWalls:
        """The walls, by options as they are typed. `read_walls` describes them."""
        drawing, patterns, placed = self.drawing, layer_patterns(layers), list[str]()
        if match is not None and (shift is not None or rotate is not None):
            raise InputError("matched points place the plan, so give no shift or turn beside them")
        try:
            unit, box = checked_unit(unit), checked_crop(crop)
            choice = choose(drawing, patterns, materials, unit, box, self.floor)
            choice = choice._replace(shift=checked_shift(shift), rotate=checked_turn(rotate))
            if match is not None:
                choice, placed = self.matched(choice, match)
            result = self.extract(choice)
        except Undecided as question:
            raise InputError(f"{question} ({HOW[question.option]})") from None
        notes = self._layer_notes(choice, by_default=patterns is None) + placed
        if unit and not drawing.scalable:
            cause = "since the file's coordinates have theirs"
            notes.append(f"the unit '{unit}' does not apply, {cause}")
        notes += [result.summary, *(f"warning: {warning}" for warning in result.warnings)]
        said = (f"{drawing.label}: {note}{'.' * (not note.endswith('?'))}" for note in notes)
        return ReadWalls(result.walls, (*drawing.notes, *said))

    def _layer_notes(self, choice: Choice, by_default: bool) -> list[str]:
        drawing, notes = self.drawing, []
        taken = [layer for layer in drawing.layers if layer.name in choice.layers]
        left = [layer for layer in drawing.layers if layer.name not in choice.layers]
        if left or drawing.kind != "walls":
            notes.append(f"took {listing(taken, 20, choice.layers)}")
        if left:
            notes.append(f"left {listing(left, 20)}")
        if by_default and (every := self.storeys):
            listed = ", ".join(f"{storey:g}" for storey in every)
            notes.append(f"of the storeys {listed}, took {storeys.nearest(every, self.floor):g}")
            if self.floor is not None and self.floor not in every:
                notes.append(f"warning: it has no storey {self.floor:g}")
        return notes
