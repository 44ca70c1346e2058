"""The reader's questions as buttons on a file's card, and the controls for its options."""

import re
from typing import Any

from cgmoe.files.columns import IGNORE
from cgmoe.files.questions import Question
from cgmoe.files.survey_files import SENSORS, TEST, TRAIN
from cgmoe.files.surveys.options import LINK_ROLES, SENSOR_ROLES

from ..state import sentence
from ..uploads import Uploads

MOST_STATIONS_LISTED = 500
# Where an answer has to be typed or chosen, by its keyword.
ADVICE = {
    "columns": "Choose the roles above the columns.",
    "sensor_columns": "Choose the roles above the sensors' columns.",
    "tx": "Type the transmitter's position below, or upload a sensors file.",
}
# Options that only an answer sets. Each shows as a chip that takes it back.
CHIPS = {
    "locate": "Locate from the readings",
    "level_scale": "Levels × {:g}",
    "coordinates": "Coordinates: {}",
    "range_unit": "Ranges in {}",
    "allow_far": "Far stations are right",
}


def shown(uploads: Uploads, kind: str) -> dict[str, Any]:
    """The file's problem, the labels of its answers, the answers given so far, and the controls."""
    reading, options = uploads.readings[kind], uploads.options
    problem = reading.problem
    typed = [keyword for answer in reading.answers if answer.template for keyword in answer.options]
    text = sentence(problem.cause if isinstance(problem, Question) else str(problem or ""))
    # The files share the options, so the first file of links shows them.
    first = kind == next((k for k in (TRAIN, TEST) if k in uploads.readings), SENSORS)
    given = options.keywords() if first else {}
    chips = [[CHIPS[name].format(given[name]), name, ""] for name in CHIPS if name in given]
    chips += [[f"Station {name}", "station", name] for name in given.get("station", ())]
    return {
        "problem": " ".join([text, *(ADVICE[keyword] for keyword in typed[:1])]),
        "answers": [answer.label for answer in reading.answers if not answer.template],
        "given": chips,
        "controls": _controls(uploads, kind, first, "tx" in typed),
    }


def after(uploads: Uploads, kind: str, topic: str, answer: Any) -> Uploads:
    """The uploads after what the visitor did on a card. Anything out of date changes nothing."""
    reading, stations = uploads.readings[kind], uploads.options.station
    match topic, answer:
        case "answer", str(label):
            for offered in reading.answers:
                if offered.label == label and not offered.template:
                    return uploads.answered(kind, offered)
        case "role", [int(column), str(role)] if 0 <= column < len(reading.table.header):
            if role in ("", IGNORE, *(SENSOR_ROLES if kind == SENSORS else LINK_ROLES)):
                return uploads.with_role(kind, column, role)
        case "take back", ["station", str(name)]:
            return uploads.with_options(station=[other for other in stations if other != name])
        case "take back", [str(keyword), _] if keyword in CHIPS:
            return uploads.with_options(**{keyword: None})
        case "station", str(name) if name:
            return uploads.with_options(station=[*stations, name])
        case "skip_bad_rows", bool(skip):
            return uploads.with_options(skip_bad_rows=skip)
        case "tx", str(text):
            return uploads.with_options(tx=text.strip() or None)
        case "unheard", str(text):
            codes = [*filter(None, re.split(r",?[;\s]+|,(?=[-−])", text))]
            return uploads.with_options(unheard=codes or None)
    return uploads


def _controls(uploads: Uploads, kind: str, first: bool, asks_place: bool) -> list[dict[str, Any]]:
    reading, options = uploads.readings[kind], uploads.options
    table, controls = reading.table, list[dict[str, Any]]()
    if table.sheets[1:]:
        sheets = [[name, name] for name in table.sheets]
        controls.append(
            {"topic": "sheet", "label": "Sheet", "value": table.sheet, "options": sheets}
        )
    sensors = survey.sensors if (survey := uploads.survey(kind)) else None
    unplaced = sensors is not None and not (sensors.has_position | sensors.has_features).all()
    if asks_place or (first and (options.tx or unplaced)):
        degrees = any((role or "").endswith("latitude") for role in reading.roles)
        value = ", ".join(f"{part:.15g}" for part in options.tx or ())
        example = "latitude, longitude" if degrees else "x, y"
        controls.append({"topic": "tx", "label": "Transmitter", "value": value, "example": example})
    if first and kind != SENSORS:
        codes = "; ".join(c if isinstance(c, str) else f"{c:.15g}" for c in options.unheard)
        example = "a code, as 100"
        controls.append(
            {"topic": "unheard", "label": "Not heard", "value": codes, "example": example}
        )
    others = [name for name in reading.stations if name not in options.station]
    if first and reading.stations[1:] and others:
        choices = [["", "one more…" if options.station else "all stations"]]
        choices += [[name, name[:40]] for name in others[:MOST_STATIONS_LISTED]]
        controls.append({"topic": "station", "label": "Keep", "value": "", "options": choices})
    if first:
        skip = options.skip_bad_rows
        controls.append({"topic": "skip_bad_rows", "label": "Skip bad rows", "value": skip})
    return controls
