"""What a column's heading means, however it is spelt: `Gain (dB)`, `TX_X [ft]`, `CoM 1 2`."""

import re
import unicodedata
from typing import NamedTuple

METRES = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(("in", "inch", "inches"), 0.0254),
    **{"mm": 0.001, "cm": 0.01, "km": 1000.0, "yd": 0.9144},
}
DECIBELS = ("db", "dbm", "decibel", "decibels")
DEGREES = ("deg", "degree", "degrees", "°", "°n", "°e", "wgs84")
UNITS = {*METRES, *DECIBELS, *DEGREES}

REPORT = {
    "x": ("x", "east", "easting", "xpos", "posx", "xposition", "positionx", "utmx"),
    "y": ("y", "north", "northing", "ypos", "posy", "yposition", "positiony", "utmy"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "uncertainty": ("uncertainty", "positionuncertainty", "accuracy"),
}
ENDS = {"tx": ("tx", "transmitter"), "rx": ("rx", "receiver")}
SPELLINGS = {
    "id": ("id", "sensor", "sensorid", "node", "nodeid"),
    **REPORT,
    **{end: (*words, *(f"{word}id" for word in words)) for end, words in ENDS.items()},
    "gain_db": ("gain", "gaindb", "channelgain", "pathgain"),
    "path_loss": ("pathloss", "pathlossdb", "loss"),
    **{
        f"{end}_{role}": tuple(
            joined for word in words for name in names for joined in (word + name, name + word)
        )
        for end, words in ENDS.items()
        for role, names in REPORT.items()
    },
    **{name: (name,) for name in ("x1", "y1", "x2", "y2", "material", "thickness")},
}
_ROLES = {spelling: role for role, spellings in SPELLINGS.items() for spelling in spellings}


class Heading(NamedTuple):
    role: str | None  # A key of SPELLINGS, a feature such as "tx_com_1_2", or None.
    unit: str


def interpret(text: str) -> Heading:
    text = unicodedata.normalize("NFKC", text[:200]).casefold().strip()
    unit = ""
    if bracketed := re.fullmatch(r"([^(\[]+)[(\[]([^)\]]*)[)\]][\s:]*", text):
        text, unit = bracketed[1], bracketed[2].strip()
    words = re.findall(r"[^\W_]+|°", text)
    if not unit and len(words) > 1 and words[-1] in UNITS:
        unit = words.pop()
        words = words[:-1] if words[-1] == "in" else words
    if feature := re.fullmatch(r"(tx_?|rx_?)?com(?:_|(?=\d))(.+)", "_".join(words)):
        return Heading(f"{feature[1][:2] + '_' if feature[1] else ''}com_{feature[2]}", unit)
    return Heading(_ROLES.get("".join(words)), unit)


def slug(text: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", text.casefold()))
