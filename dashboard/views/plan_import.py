"""Importing a floor plan: nothing is replaced until the visitor has seen what it gives.

The browser holds the choice and sends all of it with each change, numbered by `turn`, so that it
can tell whether the walls it shows are those of its latest one.
"""

import base64
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgmoe.errors import InputError
from cgmoe.files.plans import names
from cgmoe.files.plans.choice import Choice, checked_crop, checked_shift, usual
from cgmoe.files.plans.drawing import Drawing, counted
from cgmoe.files.plans.overlap import centring, overlap_warning
from cgmoe.files.plans.reading import read_drawing
from cgmoe.files.plans.segments import extent, lengths, span_of
from cgmoe.files.plans.units import UNITS
from cgmoe.files.plans.walls import WIDEST_SITE, Extraction, extract, likeliest_unit, size
from cgmoe.files.storage import File
from cgmoe.scene import MATERIALS

from ..browser.plan_import import PlanPreview
from ..state import State, sentence

SKETCH_LINES = 60_000  # Sent to the browser, in all.
EXPANDED_LINES = 2_000_000  # Looked at, to pick those.
MOST_POSITIONS, MOST_LAYERS = 3000, 1000


@dataclass(frozen=True, eq=False)
class Draft:
    """An opened file, and the measured positions that it should fit."""

    drawing: Drawing
    positions: np.ndarray


class PlanImport:
    def __init__(self, state: State, show: Callable[[bool], None]) -> None:
        self.state, self.show = state, show
        self.preview = PlanPreview(self._told)
        self.draft: Draft | None = None
        self.extraction: Extraction | None = None
        self.opened = 0

    def open(self, file: File) -> None:
        sensors = self.state.data.train.sensors if self.state.data else None

        def read() -> tuple[Draft, Choice]:
            drawing = read_drawing(file, sensors.origin if sensors else None)
            positions = sensors.position if sensors else np.empty((0, 2))
            draft = Draft(drawing, positions[np.isfinite(positions).all(axis=1)])
            return draft, first_choice(draft)

        def opened(found: tuple[Draft, Choice]) -> None:
            self.draft, choice = found
            self.opened += 1
            content = {"id": self.opened, **content_of(self.draft.drawing, choice)}
            self.preview.param.update(content=content, sketch={}, result={})
            self.show(True)
            self._update(self.draft, choice, 0)

        self.state.say("")
        self.state.run("plan", read, opened, label="Reading the plan")

    def _told(self, message: Any) -> None:
        if not (draft := self.draft):
            return
        match message:
            case {"turn": int(turn), "layers": list(rows), "unit": str(unit), "crop": crop}:
                pairs = zip(draft.drawing.layers, rows, strict=False)
                layers = {layer.name: m for layer, m in pairs if m in tuple(MATERIALS)}
                try:
                    where = checked_crop(crop), checked_shift(message.get("shift"))
                    choice = Choice(layers, unit if unit in UNITS else None, *where)
                except InputError as error:
                    self.state.worker.cancel("plan preview")
                    self.extraction = None
                    self.preview.result = {"turn": turn, "problem": sentence(str(error))}
                else:
                    self._update(draft, choice, turn)
            case {"action": "import"} if self.extraction:
                self._import(self.extraction)
            case {"action": "cancel"}:
                self._close()

    def _update(self, draft: Draft, choice: Choice, turn: int) -> None:
        self.extraction, shown = None, self.preview.sketch

        def work() -> tuple[dict[str, Any], Extraction | None, dict[str, Any]]:
            same = shown and shown["unit"] == choice.unit
            sketch = shown if same else sketch_of(draft, choice.unit)
            # The drawing stays where it is on the screen, so a shift moves the positions.
            offset = np.add(sketch["offset"], choice.shift)
            extraction, result = result_of(draft, choice, offset.tolist())
            some = draft.positions[:: math.ceil(len(draft.positions) / MOST_POSITIONS) or 1]
            return sketch, extraction, result | {"positions": _packed(some - offset)}

        def done(found: tuple[dict[str, Any], Extraction | None, dict[str, Any]]) -> None:
            sketch, self.extraction, result = found
            self.preview.param.update(sketch=sketch, result={"turn": turn, **result})

        self.state.run("plan preview", work, done, label="Finding the walls")

    def _import(self, extraction: Extraction) -> None:
        says = f"Imported {extraction.summary}."
        if self.state.edit("Importing walls", lambda scene: scene.around(extraction.walls), says):
            self._close()

    def _close(self) -> None:
        self.state.worker.cancel("plan preview")
        self.draft = self.extraction = None
        self.show(False)
        self.preview.param.update(content={}, sketch={}, result={})


def first_choice(draft: Draft) -> Choice:
    """The usual layers, a guess at a unit that is not stated, and a town cropped to the survey."""
    drawing, unit, crop = draft.drawing, None, None
    taken = [layer for layer in drawing.layers if layer.usual]
    if drawing.unit is None:
        judged = [layer for layer in taken or drawing.layers if layer.count <= SKETCH_LINES][:30]
        unit = likeliest_unit(judged) if judged else "m"
    if drawing.origin and len(draft.positions) and taken:
        survey = extent(np.tile(draft.positions, 2))
        margin = max(0.1 * span_of(survey), 50)
        plan = extent(np.vstack([layer.lines() for layer in taken]))
        if span_of(plan) > WIDEST_SITE > span_of(survey) + 2 * margin + 1:
            crop = checked_crop(np.round(np.add(survey, (-margin, -margin, margin, margin))))
    return Choice(usual(drawing), unit, crop)


def content_of(drawing: Drawing, choice: Choice) -> dict[str, Any]:
    units = {"": f"{drawing.unit.name}, as in the file"} if drawing.unit else {}
    if drawing.kind == "walls" and not any(drawing.in_metres):
        units = {"": "metres"}
    if drawing.scalable:
        units |= {key: unit.name for key, unit in UNITS.items() if unit != drawing.unit}
    else:
        units = {"": "degrees, shown in metres" if drawing.origin else "as in the file"}
    ranked = sorted(enumerate(drawing.layers), key=lambda n: (not n[1].usual, -n[1].count))
    notes = [note.removeprefix(drawing.label).lstrip(":, ") for note in drawing.notes]
    if drawing.unit is None:
        notes.insert(0, "the file states no unit, so the first one shown is a guess")
    if len(ranked) > MOST_LAYERS:
        notes.append(f"only {MOST_LAYERS:,} of the {len(ranked):,} layers are listed")
    return {
        "title": drawing.label,
        "notes": [note if note.startswith("x ") else sentence(note) for note in notes],
        "materials": list(MATERIALS),
        "units": [
            [key, name, UNITS[key].metres if key else _own(drawing)] for key, name in units.items()
        ],
        "unit": choice.unit or "",
        "crop": choice.crop,
        "count": len(ranked),
        "layers": [
            {
                "index": index,
                "name": layer.name,
                "label": names.short(layer.name),
                "count": counted(layer.count, "line") + ", hidden" * layer.hidden,
                "hidden": layer.hidden,
                "taken": layer.usual,
                "material": layer.material,
            }
            for index, layer in ranked[:MOST_LAYERS]
        ],
    }


def _own(drawing: Drawing) -> float:
    return drawing.unit_for(None).metres


def sketch_of(draft: Draft, unit: str | None) -> dict[str, Any]:
    """Each layer's longest lines in metres, less an offset that single precision needs."""
    drawing, lines = draft.drawing, {}
    budget, looked = SKETCH_LINES, 0
    ranked = sorted(enumerate(drawing.layers), key=lambda n: n[1].count)
    for done, (index, layer) in enumerate(ranked):
        if (looked := looked + layer.count) <= EXPANDED_LINES:
            rows = drawing.metres(layer, unit)[:, :4]
            lines[index] = rows[np.argsort(-lengths(rows))[: budget // (len(ranked) - done)]]
            budget -= len(lines[index])
    everything = np.vstack([np.zeros((0, 4)), *lines.values()])
    offset = np.median(everything[:, :2], axis=0).tolist() if len(everything) else [0.0, 0.0]
    return {
        "unit": unit,
        "offset": offset,
        "layers": {str(index): _packed(rows - offset * 2) for index, rows in lines.items()},
    }


def result_of(
    draft: Draft, choice: Choice, offset: list[float]
) -> tuple[Extraction | None, dict[str, Any]]:
    """The walls if they can be imported, and what to show either way."""
    if not choice.layers:
        return None, {"problem": "Tick the layers that hold the walls."}
    try:
        found = extract(draft.drawing, choice)
    except InputError as error:
        return None, {"problem": sentence(str(error).removeprefix(f"{draft.drawing.label}: "))}
    rows = np.array([(wall.x1, wall.y1, wall.x2, wall.y2) for wall in found.walls])
    builds = [(wall.thickness, list(MATERIALS).index(wall.material)) for wall in found.walls]
    apart = overlap_warning(found.walls, draft.positions)
    warnings = (*found.warnings, *apart)
    centred = (centring(found.walls, draft.positions) + choice.shift).round(6) if apart else None
    fits = span_of(extent(rows)) <= WIDEST_SITE
    own = found.likelier_unit and UNITS[found.likelier_unit] == draft.drawing.unit
    return found if fits else None, {
        "walls": _packed(np.c_[rows - offset * 2, builds]),
        "summary": f"{counted(len(found.walls), 'wall')} over {size(found.bounds)}",
        "warnings": [sentence(warning.partition(": if that is right")[0]) for warning in warnings],
        "likelier": "" if own else found.likelier_unit,
        "centred": None if centred is None else centred.tolist(),
        "ready": fits,
    }


def _packed(values: np.ndarray) -> str:
    """Bokeh would take long over a list of this many numbers, and on the event loop."""
    return base64.b64encode(values.clip(-1e30, 1e30).astype("<f4").tobytes()).decode()
