"""The visible lines of a DXF drawing, by layer, with its blocks in place."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, quoted
from ...progress import checkpoint
from ..storage import File
from . import names, storeys
from .drawing import Drawing, Layer
from .dxf_loading import Chooser, layer_name, load
from .units import INSUNITS

DEEPEST = 20
HIDDEN = "on hidden layers"
# What may well be walls, but has no lines to read.
_BODIES = (
    "polyface meshes", "polygon meshes", "meshes", "3-D solids", "REGION", "BODY", "SURFACE",
    "EXTRUDEDSURFACE", "ACAD_PROXY_ENTITY", "AEC_WALL",
)  # fmt: skip
_FLATTEN = "export a 2-D plan, or explode them into lines"


class Insertion(NamedTuple):
    """Where an INSERT puts its block: point @ matrix + shift, on a grid if it is a MINSERT."""

    matrix: np.ndarray
    shift: np.ndarray
    grid: tuple[int, int]
    steps: np.ndarray

    def apply(self, strips: np.ndarray) -> np.ndarray:
        shifts = np.indices(self.grid).reshape(2, -1).T @ self.steps + self.shift
        moves = shifts[:, None, None] * np.array([[1], [1], [0]])  # A width is no point.
        return (strips @ self.matrix + moves).reshape(-1, 3, 3)


@dataclass(eq=False)
class Linework:
    """What one block has on one layer. It is counted at once, but only expanded when needed.

    Lines stay in space until the end, since one block may stand up what the next lays down again.
    """

    count: int = 0
    own: list[Any] = field(default_factory=list)
    inserted: list[tuple["Linework", Insertion]] = field(default_factory=list)
    _strips: np.ndarray | None = None
    _lines: np.ndarray | None = None

    def strips(self) -> np.ndarray:
        """(lines, 3, 3): each line's start, its end, and its width as a vector across it."""
        if self._strips is None:
            checkpoint()
            own = np.array(self.own).reshape(-1, 7)
            across = np.cross([0, 0, 1], own[:, 3:6] - own[:, :3])
            across *= own[:, 6:] / np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-300)
            placed = [where.apply(block.strips()) for block, where in self.inserted]
            self._strips = np.vstack([np.c_[own[:, :6], across].reshape(-1, 3, 3), *placed])
        return self._strips

    def lines(self) -> np.ndarray:
        """Seen from above: rows of x1, y1, x2, y2 and a width."""
        if self._lines is None:
            with np.errstate(all="ignore"):
                start, stop, across = self.strips()[:, :, :2].transpose(1, 0, 2)
                along = stop - start
                area = np.abs(along[:, 0] * across[:, 1] - along[:, 1] * across[:, 0])
                lines = np.c_[start, stop, area / np.maximum(np.hypot(*along.T), 1e-300)]
            self._lines, self._strips = lines[np.isfinite(lines).all(axis=1)], None
        return self._lines


class Blocks:
    """Reads each block once, however often it is inserted. Layers go by their lower case."""

    def __init__(self, document: Any) -> None:
        self.document = document
        table = {layer_name(layer.dxf.name): layer for layer in document.layers}
        self.spelling = {name.lower(): name for name in table}
        self.frozen = {name.lower() for name, layer in table.items() if layer.is_frozen()}
        self.hidden = self.frozen | {name.lower() for name in table if table[name].is_off()}
        self.skipped: Counter[str] = Counter()
        self.with_bodies: dict[str, None] = {}  # Layers that have meshes or solids.
        self.references: dict[str, None] = {}
        self._read: dict[str, dict[str, Linework]] = {}
        self._keys: dict[str, str] = {}

    def layers_of(self, entities: Iterable[Any], depth: int = 0) -> dict[str, Linework]:
        from .dxf_entities import kind_of, lines_of

        if depth > DEEPEST:
            raise InputError("its blocks contain themselves")
        layers: dict[str, Linework] = defaultdict(Linework)
        for number, entity in enumerate(entities):
            if number % 256 == 0:
                checkpoint()
            kind, layer = entity.dxftype(), self._layer(entity)
            if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                self.skipped["invisible"] += 1
            elif kind == "INSERT":
                self._insert(entity, layer, layers, depth)
            elif (lines := lines_of(entity)) is None:
                self.skipped[kind_of(entity)] += 1
                if kind_of(entity) in _BODIES:
                    self.with_bodies[layer] = None
            elif lines := [line for line in lines if depth or line[:2] != line[3:5]]:
                layers[layer].own += lines
                layers[layer].count += len(lines)
        return layers

    def _layer(self, entity: Any) -> str:
        stored = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        if stored not in self._keys:
            name = layer_name(stored) or "0"
            self._keys[stored] = name.lower()
            self.spelling.setdefault(name.lower(), name)
        return self._keys[stored]

    def _insert(self, entity: Any, layer: str, layers: dict[str, Linework], depth: int) -> None:
        # Freezing hides a whole block. Switching off hides only what takes the block's layer.
        if layer in self.frozen and layer != "0":
            self.skipped[HIDDEN] += 1
            return
        if (block := entity.block()) is None:
            self.skipped["of blocks that are missing"] += 1
            return
        if (block.block.is_xref or block.block.is_xref_overlay) and not len(block):
            self.references[block.block.dxf.get("xref_path") or block.name] = None
            return
        if block.name not in self._read:
            self._read[block.name] = self.layers_of(block, depth + 1)
        if not self._read[block.name]:
            return
        where = _insertion(entity)
        for inner, linework in self._read[block.name].items():
            target = layers[layer if inner == "0" else inner]
            target.inserted.append((linework, where))
            target.count += linework.count * where.grid[0] * where.grid[1]


def _insertion(insert: Any) -> Insertion:
    from ezdxf.math import Vec3

    dxf, matrix = insert.dxf, np.array(list(insert.matrix44().rows()))
    spacings, counts = (dxf.column_spacing, dxf.row_spacing), (dxf.column_count, dxf.row_count)
    columns, rows = (max(n, 1) if gap else 1 for n, gap in zip(counts, spacings, strict=True))
    # The grid turns with the block, but is not scaled by it: only by the blocks around it.
    steps = [
        insert.ocs().to_wcs(Vec3.from_deg_angle(dxf.rotation + turn, gap)).xyz
        for turn, gap in zip((0, 90), spacings, strict=True)
    ]
    return Insertion(matrix[:3, :3], matrix[3, :3], (columns, rows), np.array(steps))


def read_dxf(file: File, wanted: Chooser) -> Drawing:
    try:
        document, has_unit, notes = load(file, wanted)
        blocks = Blocks(document)
        found = blocks.layers_of(document.modelspace())
        on_paper = not found and _on_paper(document)
        # Where the file states no unit, ezdxf fills in a default.
        unit = INSUNITS.get(document.units) if has_unit else None
    except InputError as error:
        raise error if str(error).startswith(file.label) else file.error(str(error)) from None
    except MemoryError:
        raise
    except Exception:  # ezdxf reports damage through many types of error.
        raise file.error("not a DXF drawing, or a damaged one") from None
    absent = ""
    if blocks.references:
        paths = [path.replace("\\", "/").rpartition("/")[2] for path in blocks.references]
        absent = (
            f"the external reference{'s' * (len(paths) > 1)} {', '.join(map(quoted, paths[:5]))} "
            "cannot be read from here: bind references before exporting the drawing"
        )
        notes.append(f"{file.label}: {absent}.")
    if not found:
        raise file.error(_why_empty(blocks, on_paper) + f"; {absent}" * bool(absent))
    if unread := [key for key in blocks.with_bodies if names.role_of(key) == "wall"]:
        layer = quoted(blocks.spelling[unread[0]])
        notes.append(f"{file.label}: warning: {layer} has meshes or solids: {_FLATTEN}.")
    visible = [blocks.spelling[key] for key in found if key not in blocks.hidden]
    usual = names.usual_layers(visible)
    layers = []
    for key, linework in found.items():
        name, hidden = blocks.spelling[key], key in blocks.hidden
        material = names.material_of(name) or "brick"
        plain = Layer(name, linework.count, linework.lines, material, name in usual, hidden)
        layers.append(replace(plain, storey=storeys.of_layer(name)))
    unseen = blocks.skipped.pop(HIDDEN, 0) + sum(layer.count for layer in layers if layer.hidden)
    skipped = [(HIDDEN, unseen)] * bool(unseen) + blocks.skipped.most_common(6)
    if skipped:
        listed = ", ".join(f"{count:,} {quoted(kind)[1:-1]}" for kind, count in skipped)
        notes.insert(0, f"{file.label}: skipped {listed}.")
    return Drawing(file.label, "faces", storeys.without_lone_storey(layers), unit, tuple(notes))


def _on_paper(document: Any) -> bool:
    """Whether a layout, as opposed to the model, has lines."""
    layouts = (layout for layout in document.layouts if not layout.is_modelspace)
    return any(Blocks(document).layers_of(layout) for layout in layouts)


def _why_empty(blocks: Blocks, on_paper: bool) -> str:
    if bodies := [f"{kind} ({n:,})" for kind, n in blocks.skipped.items() if kind in _BODIES]:
        return f"the drawing has only {' and '.join(bodies)}, which cannot be read: {_FLATTEN}"
    if on_paper:
        return (
            "the drawing's lines are all in paper space, whose lengths are those of the sheet: "
            "move them to model space, as CHSPACE or EXPORTLAYOUT does"
        )
    others = ", ".join(quoted(kind)[1:-1] for kind, _ in blocks.skipped.most_common(3))
    return "the drawing has no visible lines or polylines" + f", only {others}" * bool(others)
