"""The visible lines of a DXF drawing, by layer, with its blocks in place."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, quoted
from ...progress import checkpoint
from ..storage import File
from . import names
from .drawing import Drawing, Layer
from .dxf_loading import Chooser, layer_name, load
from .segments import lengths
from .units import INSUNITS

DEEPEST = 20
HIDDEN = "on hidden layers"


class Placement(NamedTuple):
    """Where an INSERT puts its block: point @ matrix + shift, on a grid if it is a MINSERT."""

    matrix: np.ndarray
    shift: np.ndarray
    grid: tuple[int, int]
    steps: np.ndarray

    def apply(self, lines: np.ndarray) -> np.ndarray:
        placed = lines.copy()
        placed[:, :4] = (lines[:, :4].reshape(-1, 2) @ self.matrix + self.shift).reshape(-1, 4)
        if lines[:, 4].any():  # A strip's area grows by the determinant, and its length is known.
            stretch = lengths(placed) / np.maximum(lengths(lines), 1e-300)
            placed[:, 4] *= abs(np.linalg.det(self.matrix)) / np.maximum(stretch, 1e-300)
        if self.grid == (1, 1):
            return placed
        shifts = np.indices(self.grid).reshape(2, -1).T @ self.steps
        return (placed + np.c_[shifts, shifts, np.zeros(len(shifts))][:, None]).reshape(-1, 5)


@dataclass(eq=False)
class Linework:
    """What one block has on one layer. It is counted at once, but only expanded when needed."""

    count: int = 0
    own: list[Any] = field(default_factory=list)
    inserted: list[tuple["Linework", Placement]] = field(default_factory=list)
    _lines: np.ndarray | None = None

    def lines(self) -> np.ndarray:
        if self._lines is None:
            checkpoint()
            with np.errstate(all="ignore"):
                placed = [where.apply(block.lines()) for block, where in self.inserted]
            lines = np.vstack([np.array(self.own).reshape(-1, 5), *placed])
            self._lines = lines[np.isfinite(lines).all(axis=1)]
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
        self.references: dict[str, None] = {}
        self._read: dict[str, dict[str, Linework]] = {}
        self._keys: dict[str, str] = {}

    def layers_of(self, entities: Iterable[Any], depth: int = 0) -> dict[str, Linework]:
        from .dxf_entities import lines_of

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
                self.skipped[kind] += 1
            elif lines:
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
        where = _placement(entity)
        for inner, linework in self._read[block.name].items():
            target = layers[layer if inner == "0" else inner]
            target.inserted.append((linework, where))
            target.count += linework.count * where.grid[0] * where.grid[1]


def _placement(insert: Any) -> Placement:
    from ezdxf.math import Vec3

    dxf, matrix = insert.dxf, np.array(list(insert.matrix44().rows()))
    spacings, counts = (dxf.column_spacing, dxf.row_spacing), (dxf.column_count, dxf.row_count)
    columns, rows = (max(n, 1) if gap else 1 for n, gap in zip(counts, spacings, strict=True))
    # The grid turns with the block, but is not scaled by it: only by the blocks around it.
    steps = [
        insert.ocs().to_wcs(Vec3.from_deg_angle(dxf.rotation + turn, gap)).xyz[:2]
        for turn, gap in zip((0, 90), spacings, strict=True)
    ]
    return Placement(matrix[:2, :2], matrix[3, :2], (columns, rows), np.array(steps))


def read_dxf(file: File, wanted: Chooser) -> Drawing:
    try:
        document, has_unit, notes = load(file, wanted)
        blocks = Blocks(document)
        found = blocks.layers_of(document.modelspace())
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
        raise file.error(f"the drawing has no visible lines or polylines{absent and '; '}{absent}")
    visible = [blocks.spelling[key] for key in found if key not in blocks.hidden]
    usual = names.usual_layers(visible)
    layers = []
    for key, linework in found.items():
        name, hidden = blocks.spelling[key], key in blocks.hidden
        material = names.material_of(name) or "brick"
        layers.append(Layer(name, linework.count, linework.lines, material, name in usual, hidden))
    unseen = blocks.skipped.pop(HIDDEN, 0) + sum(layer.count for layer in layers if layer.hidden)
    skipped = [(HIDDEN, unseen)] * bool(unseen) + blocks.skipped.most_common(6)
    if skipped:
        listed = ", ".join(f"{count:,} {quoted(kind)[1:-1]}" for kind, count in skipped)
        notes.insert(0, f"{file.label}: skipped {listed}.")
    return Drawing(file.label, "faces", tuple(layers), unit, tuple(notes))
