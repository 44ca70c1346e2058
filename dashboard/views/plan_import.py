"""Importing a floor plan: nothing is replaced until the visitor has seen what it gives.

The browser holds the choice and sends all of it with each change, numbered by `turn`, so that it
can tell whether the walls it shows are those of its latest one. The drawing stays where it is on
the screen, so placing it moves the survey's positions instead.
"""

import base64
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cgmoe.errors import InputError
from cgmoe.files.numerals import counted
from cgmoe.files.plans import names
from cgmoe.files.plans.choice import Choice, checked_crop, checked_shift, checked_turn
from cgmoe.files.plans.drawing import Drawing
from cgmoe.files.plans.plan_file import PlanFile
from cgmoe.files.plans.segments import lengths
from cgmoe.files.plans.units import UNITS
from cgmoe.files.plans.walls import Extraction, size
from cgmoe.files.storage import File
from cgmoe.files.survey_files import TRAIN
from cgmoe.propagation.tracer import reflection_note
from cgmoe.scene import MATERIALS
from cgmoe.survey import Survey
from cgmoe.survey.stations import Stations

from ..browser.plan_import import PlanPreview
from ..state import State, sentence

SKETCH_LINES = 60_000  # Sent to the browser, in all.
EXPANDED_LINES = 2_000_000  # Looked at, to pick those.
MOST_POSITIONS, MOST_LAYERS, MOST_STATIONS, MOST_MATCHES = 3000, 1000, 200, 20


class PlanImport:
    def __init__(self, state: State, show: Callable[[bool], None]) -> None:
        self.state, self.show = state, show
        self.preview = PlanPreview(self._told)
        self.plan: PlanFile | None = None
        self.stations: dict[str, list[float]] = {}  # The places that points can be matched to.
        self.extraction: Extraction | None = None
        self.opened = 0

    def open(self, file: File) -> None:
        state = self.state
        survey, floor = (
            state.data.train if state.data else state.uploads.survey(TRAIN),
            state.level.floor,
        )

        def read() -> tuple[PlanFile, Choice, dict[str, list[float]]]:
            plan = PlanFile.open(file, survey.sensors if survey else None, floor=floor)
            return plan, plan.first_choice(), named_stations(survey) if survey else {}

        def opened(found: tuple[PlanFile, Choice, dict[str, list[float]]]) -> None:
            self.plan, choice, self.stations = found
            self.opened += 1
            content = content_of(self.plan, choice) | {
                "id": self.opened,
                "stations": [*self.stations],
            }
            self.preview.param.update(content=content, sketch={}, result={})
            self.show(True)
            self._update(self.plan, choice, [], 0)

        state.say("")
        state.run("plan", read, opened, label="Reading the plan")

    def _told(self, message: Any) -> None:
        if not (plan := self.plan):
            return
        match message:
            case {
                "turn": int(turn),
                "layers": list(rows),
                "unit": str(unit),
                "matches": list(pins),
            }:
                pairs = zip(plan.drawing.layers, rows, strict=False)
                layers = {layer.name: m for layer, m in pairs if m in tuple(MATERIALS)}
                try:
                    choice = Choice(
                        layers,
                        unit if unit in UNITS else None,
                        checked_crop(message.get("crop")),
                        checked_shift(message.get("shift")),
                        checked_turn(message.get("rotate")),
                    )
                except InputError as error:
                    self.state.worker.cancel("plan preview")
                    self.extraction = None
                    self.preview.result = {"turn": turn, "problem": sentence(str(error))}
                else:
                    self._update(plan, choice, [*map(str, pins[:MOST_MATCHES])], turn)
            case {"action": "import"} if self.extraction:
                self._import(plan, self.extraction)
            case {"action": "cancel"}:
                self._close()

    def _update(self, plan: PlanFile, choice: Choice, matches: list[str], turn: int) -> None:
        self.extraction, shown, stations = None, self.preview.sketch, self.stations

        def work() -> tuple[dict[str, Any], Extraction | None, dict[str, Any]]:
            same = shown and shown["unit"] == choice.unit
            sketch = shown if same else sketch_of(plan.drawing, choice.unit)
            placed, notes, problem = choice, list[str](), ""
            try:
                if matches[1:]:
                    placed, notes = plan.matched(choice, matches, in_file_units=False)
            except InputError as error:
                problem = sentence(str(error))

            def on_sheet(places: Any) -> np.ndarray:
                return placed.placement.undo(np.reshape(places, (-1, 2))) - sketch["offset"]

            extraction, result = None, dict[str, Any](problem=problem)
            if not problem:
                extraction, result = result_of(plan, placed, notes, on_sheet)
            some = plan.positions[:: math.ceil(len(plan.positions) / MOST_POSITIONS) or 1]
            result["positions"] = _packed(on_sheet(some))
            result["stations"] = _packed(on_sheet([*stations.values()]))
            if notes:
                result["placed"] = [*placed.shift, placed.rotate, placed.scale]
            return sketch, extraction, result

        def done(found: tuple[dict[str, Any], Extraction | None, dict[str, Any]]) -> None:
            sketch, self.extraction, result = found
            self.preview.param.update(sketch=sketch, result={"turn": turn, **result})

        self.state.run("plan preview", work, done, label="Finding the walls")

    def _import(self, plan: PlanFile, extraction: Extraction) -> None:
        try:
            scene = self.state.scene.around(extraction.walls)
        except InputError as error:
            return self.state.say(str(error))
        notes = [] if self.state.work.on_own_site else reflection_note(scene)
        says = " ".join([f"Imported {extraction.summary}.", *notes])
        values = {"scene": scene, "origin": plan.origin or plan.drawing.origin}
        self.state.change("Importing walls", values, says)
        self._close()

    def _close(self) -> None:
        self.state.worker.cancel("plan preview")
        self.plan = self.extraction = None
        self.show(False)
        self.preview.param.update(content={}, sketch={}, result={})


def named_stations(survey: Survey) -> dict[str, list[float]]:
    """The places of the stations that have an id and were not merely located."""
    sensors = survey.sensors
    if not sensors.ids:
        return {}
    rows = Stations.find(sensors, survey.tx, survey.rx).rows[::-1]
    rows = rows[sensors.has_position[rows] & ~sensors.is_estimated[rows]][:MOST_STATIONS]
    return {sensors.ids[row]: sensors.position[row].tolist() for row in sorted(rows)}


def content_of(plan: PlanFile, choice: Choice) -> dict[str, Any]:
    drawing = plan.drawing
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
        "storeys": plan.storeys,
        "place": "latitude, longitude" if plan.origin else "x, y",
        "count": len(ranked),
        "layers": [
            {
                "index": index,
                "name": layer.name,
                "label": names.short(layer.name),
                "count": counted(layer.count, "line") + ", hidden" * layer.hidden,
                "hidden": layer.hidden,
                "taken": layer.name in choice.layers,
                "usual": layer.usual,
                "storey": layer.storey,
                "material": layer.material,
            }
            for index, layer in ranked[:MOST_LAYERS]
        ],
    }


def _own(drawing: Drawing) -> float:
    return drawing.unit_for(None).metres


def sketch_of(drawing: Drawing, unit: str | None) -> dict[str, Any]:
    """Each layer's longest lines in metres, less an offset that single precision needs."""
    lines = {}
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
    plan: PlanFile, choice: Choice, notes: list[str], on_sheet: Callable[[Any], np.ndarray]
) -> tuple[Extraction | None, dict[str, Any]]:
    """The walls if they can be imported, and what to show either way. `notes` are of a match."""
    if not choice.layers:
        return None, {"problem": "Tick the layers that hold the walls."}
    try:
        found = plan.extract(choice)
    except InputError as error:
        return None, {"problem": sentence(str(error).removeprefix(f"{plan.drawing.label}: "))}
    ends = on_sheet([(wall.x1, wall.y1, wall.x2, wall.y2) for wall in found.walls]).reshape(-1, 4)
    builds = [(wall.thickness, list(MATERIALS).index(wall.material)) for wall in found.walls]
    misfit = plan.misfit(found.walls, choice.shift)
    warnings = [*found.warnings, *(note.removeprefix("warning: ") for note in notes[1:])]
    warnings += misfit[:1] if misfit else ()
    own = found.likelier_unit and UNITS[found.likelier_unit] == plan.drawing.unit
    return found if found.fits_a_site else None, {
        "walls": _packed(np.c_[ends, builds]),
        "summary": f"{counted(len(found.walls), 'wall')} over {size(found.bounds)}",
        "matched": sentence(notes[0]) if notes else "",
        "warnings": [sentence(warning.partition(": if that is right")[0]) for warning in warnings],
        "likelier": "" if own else found.likelier_unit,
        "centred": misfit[1] if misfit and not notes else None,
        "ready": found.fits_a_site,
    }


def _packed(values: np.ndarray) -> str:
    """Bokeh would take long over a list of this many numbers, and on the event loop."""
    return base64.b64encode(values.clip(-1e30, 1e30).astype("<f4").tobytes()).decode()
