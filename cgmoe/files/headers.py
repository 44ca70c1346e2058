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

# Looser spellings, which give way to those above. Of two in one file, the earlier here wins.
WATTS = {"w": 1000.0, "mw": 1.0}
_LEVELS = {
    "z": ("z", "height", "agl", "antennaheight", "altitude", "alt"),
    "floor": ("floor", "floorid", "floornumber", "floorno", "storey", "story"),
}
_LOOSE_REPORT = {
    **REPORT,
    **_LEVELS,
    "x": (*REPORT["x"], "ecoord", "utme", "utmeasting"),
    "y": (*REPORT["y"], "ncoord", "utmn", "utmnorthing"),
    "uncertainty": (*REPORT["uncertainty"], "horizontalaccuracy", "hacc"),
}
_LOOSE_ENDS = {
    "tx": (*ENDS["tx"], "src", "source", "sender", "from", "ap", "bs", "beacon", "cell", "tower"),
    "rx": (*ENDS["rx"], "dst", "dest", "destination", "to", "gateway", "gw"),
}
_NAMES = ("", "id", "mac", "name", "node", "addr", "address", "eui")
_POWERS = (
    "rxpower", "receivedpower", "rsrp", "ssrsrp", "rscp", "rssi", "rss", "prx", "rxpwr", "rxlevel",
    "receivedsignalstrength", "signalstrength", "signallevel", "signal", "dbm",
)  # fmt: skip
_LOOSE = {
    "id": (
        *("mac", "macaddress", "bssid", "station", "stationid", "anchor", "anchorid", "device"),
        *("deviceid", "eui", "address", "pci", "name", "label"),
    ),
    **_LOOSE_REPORT,
    **{
        end: tuple(word + name for word in words for name in _NAMES)
        for end, words in _LOOSE_ENDS.items()
    },
    **{
        f"{end}_{role}": tuple(
            joined for name in names for word in words for joined in (word + name, name + word)
        )
        for end, words in _LOOSE_ENDS.items()
        for role, names in _LOOSE_REPORT.items()
    },
    "rx_power": tuple(
        joined
        for name in _POWERS
        for word in ("", "mean", "avg", "average", "median", "rx", "lte", "value")
        for joined in (word + name, name + word, f"{name}dbm")
    ),
    "tx_power": ("txpower", "transmitpower", "transmitterpower", "txpwr", "ptx", "txpowerdbm"),
    "unheard": ("unheard",),
}
_LOOSE_ROLES = {
    spelling: (role, rank)
    for role, spellings in _LOOSE.items()
    for rank, spelling in reversed(list(enumerate(spellings, 1)))
}
_FILLER = re.compile(
    "coordinates?|coords?|position|pos|location|loc|gps|gnss|^current|^ue|^device|^uav"
)


class Heading(NamedTuple):
    role: str | None  # A key of SPELLINGS or _LOOSE, a feature such as "tx_com_1_2", or None.
    unit: str
    looseness: int = 0  # 0 for a standard spelling.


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
    if (joined := "".join(words)) in _ROLES:
        return Heading(_ROLES[joined], unit)
    if words and words[-1] in (*WATTS, "dbw") and "".join(words[:-1]) in _LOOSE["tx_power"]:
        return Heading("tx_power", words[-1], 1)
    if joined in _LOOSE_ROLES:
        return Heading(_LOOSE_ROLES[joined][0], unit, _LOOSE_ROLES[joined][1])
    if unit == "dbm" and joined in ("power", "level"):
        return Heading("rx_power", unit, 1000)
    bare = _FILLER.sub("", joined)
    bare = bare.removesuffix("meters") if bare not in _LOOSE_ROLES else bare
    role, rank = _LOOSE_ROLES.get(bare, ("", 0))
    if re.sub("^[tr]x_", "", role) in _LOOSE_REPORT:  # As in `GPS latitude` and `tx_x_coord`.
        return Heading(role, unit, rank)
    return Heading(None, unit)


def slug(text: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", text.casefold()))
