"""What a plan's file holds, before anything is chosen from it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from .units import UNITS, Unit


class Undecided(InputError):
    """A refusal that another choice answers. `option` is "layers", "crop" or "unit"."""

    def __init__(self, cause: str, option: str) -> None:
        super().__init__(cause, option)
        self.cause, self.option = cause, option

    def __str__(self) -> str:
        return self.cause


@dataclass(frozen=True, eq=False)
class Layer:
    """`lines` gives (count, 5): x1, y1, x2, y2 and a width, which is 0 for a bare line.

    They are made on demand, since blocks of plants can hold millions that nobody wants.
    """

    name: str
    count: int
    lines: Callable[[], np.ndarray]
    material: str  # Unless the user gives another.
    usual: bool = True  # Whether it is taken, on its storey, when the user names no layers.
    hidden: bool = False
    rows: np.ndarray | None = None  # In a list of walls, where each one stands.
    storey: float | None = None  # None unless the drawing has several, and this is on one of them.

    @classmethod
    def of(
        cls,
        name: str,
        lines: np.ndarray,
        material: str,
        usual: bool,
        rows: np.ndarray | None,
        storey: float | None = None,
    ) -> "Layer":
        return cls(name, len(lines), lambda: lines, material, usual, rows=rows, storey=storey)


@dataclass(frozen=True, eq=False)
class Drawing:
    """`kind` says what a line is: in "faces" perhaps one side of a wall, in "outlines" a wall
    that a neighbour may repeat, and in "walls" a wall to be taken as it is.
    """

    label: str
    kind: str
    layers: tuple[Layer, ...]
    unit: Unit | None  # The one that the file states or implies.
    notes: tuple[str, ...] = ()
    in_metres: tuple[bool, ...] = (False,) * 5  # Columns of the lines that no unit changes.
    origin: tuple[float, float] | None = None  # The latitude and longitude that became (0, 0).

    @property
    def scalable(self) -> bool:
        return not all(self.in_metres[:4])

    def unit_for(self, chosen: str | None) -> Unit:
        if chosen and self.scalable:
            return UNITS[chosen]
        if self.unit is None:
            raise self.ask(f"the drawing states no unit: choose one of {', '.join(UNITS)}", "unit")
        return self.unit

    def metres(self, layer: Layer, chosen: str | None) -> np.ndarray:
        unit = UNITS[chosen] if chosen else self.unit_for(None)
        return layer.lines() * np.where(self.in_metres, 1.0, unit.metres)

    def ask(self, cause: str, option: str) -> Undecided:
        return Undecided(f"{self.label}: {cause}", option)
