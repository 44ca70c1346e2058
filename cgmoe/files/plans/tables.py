"""Lists of walls: a scene file, or a table with a wall or a point in each row."""

import re
from collections.abc import Sequence

import numpy as np

from ... import limits
from ...scene import MATERIALS
from .. import headers
from ..columns import Columns, roles_of
from ..numerals import MISSING, floor_number, number
from ..scenes import load_scene
from ..storage import File
from ..table import Table, read_table
from . import point_lists, storeys
from .drawing import Drawing, Layer
from .names import material_of
from .units import UNITS

CORNERS = ("x1", "y1", "x2", "y2")
# Headings of a column that says which wall or outline a point belongs to.
_SHAPE_WORDS = ("id", "wall", "room", "polygon", "ring", "outline", "shape", "line", "path", "name")


def read_scene_walls(file: File) -> Drawing:
    if not (walls := load_scene(file).walls):
        raise file.error("the scene has no walls")
    lines = np.array([(w.x1, w.y1, w.x2, w.y2, w.thickness) for w in walls])
    layers = _layers(lines, [(wall.material, None) for wall in walls], np.arange(len(walls)))
    return Drawing(file.label, "walls", layers, UNITS["m"], in_metres=(True,) * 5)


def read_wall_table(file: File) -> Drawing:
    table = read_table(file, 2 * limits.WALLS, "rows of walls")
    columns = Columns(table, _roles(table))
    in_pairs = "x" in columns
    places = ("x", "y") if in_pairs else CORNERS
    columns.require(*places)
    for role in places:
        columns.refuse(role, np.isnan(columns.numbers[role]), "is not a number")
    ends = np.column_stack([columns.numbers[role] for role in places])
    materials = _materials(columns)
    thickness = columns.numbers.get("thickness", np.full(len(ends), np.nan))
    columns.refuse("thickness", thickness <= 0, "is not between 0.0001 and 10 m")
    floors = [floor_number(cell) for cell in columns.text("floor")] if "floor" in columns else []
    on = [floor if floor == floor else None for floor in floors] or [None] * len(ends)
    rows = np.arange(len(ends))
    if in_pairs:
        names = columns.text("id") if "id" in columns else [""] * len(ends)
        rows, stops = point_lists.walls_between(table, ends, names, on)
        ends = np.c_[ends[rows], ends[stops]]
    own_unit = tuple(
        role in columns and _states_unit(columns, role) for role in (*(places * 2)[:4], "thickness")
    )
    lines = np.c_[ends, np.nan_to_num(thickness[rows])]
    layers = _layers(lines, [(materials[n], on[n]) for n in rows], np.array(table.lines)[rows])
    return Drawing(file.label, "walls", layers, UNITS["m"], tuple(table.notes), own_unit)


def _layers(
    lines: np.ndarray, kinds: Sequence[tuple[str, float | None]], rows: np.ndarray
) -> tuple[Layer, ...]:
    """A layer for each of the walls' `kinds`, which are a material and a storey."""
    layers, several = [], len({storey for _, storey in kinds}) > 1
    for material, storey in dict.fromkeys(kinds):
        own = np.array([kind == (material, storey) for kind in kinds])
        name = storeys.named(material, storey if several else None)
        layers.append(Layer.of(name, lines[own], material, True, rows[own], storey))
    return storeys.without_lone_storey(layers)


def _states_unit(columns: Columns, role: str) -> bool:
    in_cells = any(cell.lower().endswith("m") for cell in columns.text(role))
    return in_cells or bool(headers.interpret(columns.heading(role)).unit)


def _materials(columns: Columns) -> list[str]:
    words = columns.text("material") if "material" in columns else [""] * len(columns.table.rows)
    known = {word: _material(word) for word in set(words)}
    unknown = np.array([known[word] is None for word in words])
    columns.refuse("material", unknown, f"is not one of {', '.join(MATERIALS)}")
    columns.note(np.array([not word for word in words]), "walls without a material are brick")
    return [str(known[word]) for word in words]


def _material(word: str) -> str | None:
    return material_of(headers.slug(word).replace("_", "")) if word else "brick"


def _roles(table: Table) -> list[str | None]:
    if table.headed and 2 * sum(np.isfinite(number(n)) for n in table.header) > len(table.header):
        # pandas heads nameless columns 0, 1, 2. Other numbers are a row, and so is an odd one out.
        numbered = table.header == [str(n) for n in range(len(table.header))]
        if not numbered or (len(table.header) == 3 and len(table.rows) % 2):
            table.rows.insert(0, [re.sub(r"^column \d+$", "", cell) for cell in table.header])
            table.lines.insert(0, table.lines[0] - 1)
        table.headed = False
    if not table.headed:
        return _roles_by_place(table)
    roles = roles_of(table, (*CORNERS, "material", "thickness"))
    ends = roles_of(table, ("x", "y", "material", "thickness"))
    points = {"x", "y"} <= set(ends) and not set(CORNERS) & set(roles)
    roles = ends if points else roles
    for column, heading in enumerate(table.header):
        word = headers.slug(heading).removesuffix("_id")
        if "floor" not in roles and (word == "level" or headers.interpret(heading).role == "floor"):
            roles[column] = "floor"
        elif points and "id" not in roles and word in _SHAPE_WORDS:
            roles[column] = "id"
    return roles


def _roles_by_place(table: Table) -> list[str | None]:
    """Without a header, the number of columns of numbers says what they are."""
    roles: list[str | None] = [None] * len(table.header)
    numeric = []
    for column in range(len(roles)):
        cells = [cell for cell in table.column(column)[:200] if cell.lower() not in MISSING]
        if 2 * sum(np.isfinite(number(cell)) for cell in cells) >= max(len(cells), 1):
            numeric.append(column)
        elif cells and "material" not in roles and (numeric or any(map(_material, cells))):
            roles[column] = "material"
    count = len(table.rows)
    numbered = [[str(n + first) for n in range(count)] for first in (0, 1)]
    if len(numeric) in (5, 6) and count > 2 and table.column(numeric[0]) in numbered:
        numeric = numeric[1:]
    layouts: dict[int, tuple[str | None, ...]] = {
        2: ("x", "y"),
        3: ("x", "y", None),
        4: CORNERS,
        5: (*CORNERS, "thickness"),
    }
    if len(numeric) == 6 and table.column(numeric[2]) == table.column(numeric[5]):
        layouts[6] = ("x1", "y1", None, "x2", "y2", None)  # Both ends are at one height.
    if len(numeric) not in layouts:
        raise table.file.error(
            f"no header says what its {len(roles)} columns are: head them x1, y1, x2, y2"
        )
    for column, role in zip(numeric, layouts[len(numeric)], strict=True):
        roles[column] = role
    table.note(f"read the columns as {', '.join(role or 'unused' for role in roles)}")
    return roles
