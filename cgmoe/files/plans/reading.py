"""`read_walls`, the public way to a plan's walls."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import InputError, number, quoted
from ..storage import File, PathLike
from .plan_file import PlanFile, ReadWalls


def read_walls(
    source: PathLike | File,
    unit: str | None = None,
    *,
    layers: str | Sequence[str] | None = None,
    materials: Mapping[str, str] | None = None,
    crop: str | Sequence[float] | None = None,
    shift: str | Sequence[float] | None = None,
    origin: tuple[float, float] | None = None,
    rotate: float | str | None = None,
    match: Sequence[Any] | None = None,
    floor: float | None = None,
) -> ReadWalls:
    """Read the walls of a floor plan.

    In a drawing, the two faces of a wall become one wall of that thickness.

    Parameters
    ----------
    source : str or path
        A DXF drawing, GeoJSON outlines, a table (CSV or .xlsx) or a scene file.
    unit : {"m", "cm", "mm", "ft", "in"}, optional
        Of the file's lengths, if it states none or a wrong one. Tables are in m by default.
    layers : list of str, optional
        The layers to take, in any case and with * as a wildcard. By default those whose names
        say walls or glazing. A table has a layer for each material.
    materials : dict, optional
        A material for each of some layers, as in ``{"A-WALL": "concrete"}``. By default the one
        in the layer's name, or else brick.
    crop : (x1, y1, x2, y2), optional
        Opposite corners of the part to keep, in m. For GeoJSON they may be in degrees.
    shift : (dx, dy), optional
        In m, added to the walls after the crop and the turn, to bring them into a survey's frame.
    origin : (latitude, longitude), optional
        The point of GeoJSON outlines that becomes (0, 0), in degrees; by default their middle.
        A model that is fitted to a survey in degrees moves them into its frame either way.
    rotate : float, optional
        Degrees to turn the walls by, anticlockwise about (0, 0).
    match : list of ((px, py), (x, y)), optional
        In place of `shift`, `rotate` and `unit`: two or more points in the file's own coordinates,
        each with its place in m, or as (latitude, longitude) if `origin` is given. Three or more
        also show a mirror image.
    floor : float, optional
        The storey to take, of a plan that has several. By default the ground floor.

    Returns
    -------
    walls : tuple of Wall
        In m.
    notes : tuple of str
        What was taken and left, the size and unit, and warnings.

    Examples
    --------
    >>> import pathlib
    >>> _ = pathlib.Path("walls.csv").write_text("0,0,1200,0\\n1200,0,1200,800\\n")
    >>> walls, notes = cgmoe.read_walls("walls.csv", unit="cm", crop=(2, -1, 20, 5))
    >>> walls[0]
    Wall(x1=2.0, y1=0.0, x2=12.0, y2=0.0, material='brick', thickness=0.2)
    >>> notes[-1]
    'walls.csv: 2 walls over 10 × 5 m, read in centimetres.'
    """
    floor = None if floor is None else number("the floor", floor)
    plan = PlanFile.open(source, layers=layers, origin=_checked_origin(origin), floor=floor)
    return plan.read(unit, layers, materials, crop, shift, rotate, match)


def _checked_origin(origin: Any) -> tuple[float, float] | None:
    if origin is None:
        return None
    try:
        latitude, longitude = origin
    except (TypeError, ValueError):
        raise InputError(
            f"the origin must be (latitude, longitude), not {quoted(origin)}"
        ) from None
    return (
        number("the origin's latitude", latitude, -90, 90),
        number("the origin's longitude", longitude, -360, 360),
    )
