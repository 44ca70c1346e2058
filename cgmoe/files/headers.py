"""What a column's heading means, however it is spelt: `Gain (dB)`, `TX_X [ft]`, `CoM 1 2`."""

import functools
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
# A range may also be a round-trip time, in which light goes there and back: 0.15 m a nanosecond.
RANGE_UNITS = {**METRES, "ns": 0.299792458 / 2, "ps": 0.299792458e-3 / 2}
LEVEL_ROLES = ("gain_db", "path_loss", "rx_power")

REPORT = {
    "x": ("x", "east", "easting", "xpos", "posx", "xposition", "positionx", "utmx"),
    "y": ("y", "north", "northing", "ypos", "posy", "yposition", "positiony", "utmy"),
    "latitude": ("latitude", "lat", "latitud", "breitengrad", "纬度", "緯度"),
    "longitude": ("longitude", "lon", "long", "lng", "longitud", "längengrad", "经度", "経度"),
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
    **{name: (name,) for name in ("x1", "y1", "x2", "y2", "material", "thickness", "estimated")},
}
_ROLES = {spelling: role for role, spellings in SPELLINGS.items() for spelling in spellings}

# Looser spellings, which give way to those above. Of two in one file, the earlier here wins.
WATTS = {"w": 1000.0, "mw": 1.0}
_VERTICAL = {
    "z": ("z", "height", "agl", "antennaheight", "altitude", "alt"),
    "floor": ("floor", "floorid", "floornumber", "floorno", "storey", "story"),
}
_LOOSE_REPORT = {
    **REPORT,
    **_VERTICAL,
    "x": (*REPORT["x"], "ecoord", "utme", "utmeasting"),
    "y": (*REPORT["y"], "ncoord", "utmn", "utmnorthing"),
    "uncertainty": (*REPORT["uncertainty"], "horizontalaccuracy", "hacc"),
}
_LOOSE_ENDS = {
    "tx": (
        *(*ENDS["tx"], "src", "source", "sender", "from", "ap", "bs", "beacon", "cell", "tower"),
        *("accesspoint", "basestation"),
    ),
    "rx": (
        *(*ENDS["rx"], "dst", "dest", "destination", "to", "gateway", "gw", "gtw", "hotspot"),
        *("witness", "reception"),
    ),
}
_STAYING = ("anchor", "station", "base", "mast")  # Before a coordinate, these say whose it is.
_NAMES = ("", "id", "mac", "name", "node", "addr", "address", "eui", "bssid")
_POWERS = (
    "rxpower", "receivedpower", "rsrp", "ssrsrp", "rscp", "rssi", "rss", "prx", "rxpwr", "rxlevel",
    "receivedsignalstrength", "signalstrength", "signallevel", "signal", "dbm",
)  # fmt: skip
_LOOSE = {
    "id": (
        *("mac", "macaddress", "bssid", "station", "stationid", "anchor", "anchorid", "device"),
        *("deviceid", "eui", "address", "pci", "name", "label", "ssid", "cid", "eci", "nci"),
        *("ci", "physicalcellid", "sector", "stationname", "anchorname", "responder"),
    ),
    **_LOOSE_REPORT,
    **{
        end: tuple(word + name for word in words for name in _NAMES)
        for end, words in _LOOSE_ENDS.items()
    },
    **{
        f"{end}_{role}": tuple(
            joined
            for name in names
            for word in (*words, *_STAYING * (end == "tx"))
            for joined in (word + name, name + word)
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
    "coordinates?|coords?|position|pos|location|loc|gps|gnss|^current|^ue|^device|^uav|^tag|^node|^mobile|^rover|^phone|e7$|(?<=ude)i$"
)
DISTANCE = 2000  # The looseness of `distance`, which is more often worked out than measured.

# Words of headings that say what kind of value a column holds, beside the name of its station.
_LEVEL_WORD = "(?:rssi?|rsrp|gain|signal|strength|level|power|mean|avg|median|dbm?)"
_RANGE_WORD = "(?:ranges?|ranging|rtt|ftm|uwb|tof|distances?|dist|measured|raw)"
_NO_READING = {
    *("std", "sd", "stddev", "stdev", "dev", "var", "variance", "sigma", "err", "error", "min"),
    *("max", "count", "num", "true", "truth", "gt", "real", "actual", "ref", "reference", "rate"),
    *("noise", "snr", "sinr", "rsrq", "qual", "quality", "battery", "bat", "threshold", "status"),
    *("sensitivity", "transmit", "antenna", "time", "timestamp", "percent", "predicted"),
}
MAC_ADDRESS = re.compile(r"(?:[0-9a-fA-F]{2}[:-]){5,7}[0-9a-fA-F]{2}")


class Heading(NamedTuple):
    role: str | None  # A key of SPELLINGS or _LOOSE, a feature such as "tx_com_1_2", or None.
    unit: str
    looseness: int = 0  # 0 for a standard spelling.


@functools.lru_cache(8192)
def interpret(text: str) -> Heading:
    """The role and the unit that a heading names."""
    text = text[:200].strip()
    heading = _by_spelling(text)
    if heading.role is None and "." in text:
        heading = _by_path(text) or heading
    return heading if heading.role else _as_range(text) or heading


def words_of(text: str) -> list[str]:
    """In lower case. `rxInfo_RSSI2` has the words rx, info, rssi and 2."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", re.sub("[dm]Bm?", lambda m: m[0].lower(), text))
    return re.findall(r"[^\W\d_]+|\d+", spaced[:200].casefold())


def is_no_reading(text: str) -> bool:
    """Whether the heading speaks of a spread, a truth, noise or the like."""
    return bool(_NO_READING & {*words_of(text)})


def mentions_level(text: str) -> bool:
    """Whether the heading speaks of a received level, as `GW RSSI`, `Level` and `rssi_3` do."""
    said = re.search(r"rssi|rsrp|rscp|rx ?lev|\b(rss|signal|level|power|pwr|dbm)\b", _spaced(text))
    return bool(said) and not is_no_reading(text) and _by_spelling(text).role != "tx_power"


def station_name(heading: str) -> str:
    """The name in a heading of levels: AP1 in `RSSI_AP1`, `AP1 (dBm)` and `scan.rssi.AP1`."""
    name = re.sub(r"(?i)\s*[(\[]\s*dbm?\s*[)\]]$", "", heading[:200].strip("'"))
    return re.sub(r"^[(\[](.*)[)\]]$", r"\1", _without(_LEVEL_WORD, name))


def range_name(heading: str) -> str:
    """The name in a heading of ranges: AP1 in `range_AP1` and `AP1 RTT (mm)`. It may be empty."""
    return _without(_RANGE_WORD, _range_and_unit(heading)[0])


def range_unit(heading: str) -> str:
    """The unit in a heading of ranges, or "" if it has none."""
    return _range_and_unit(heading)[1]


def _without(word: str, text: str) -> str:
    """The text without runs of the word at its start, at its end, or in the path before it."""
    text = re.sub(rf"(?i)^(\w+\.)*?({word}([ _.:-]+|(?=\d)|$))+", "", text)
    return re.sub(rf"(?i)(([ _.:-]+|(?<=\d)){word})+$", "", text)


def _spaced(text: str) -> str:
    return " ".join(words_of(text))


def _range_and_unit(text: str) -> tuple[str, str]:
    """Brackets that hold no unit stay, since they may be part of a station's name."""
    text = re.sub("(?<=[a-z])(?=(Mm|Cm|Meters)$)", " ", text)
    units = "|".join([*RANGE_UNITS, "ms", "us", "s"])
    found = re.fullmatch(rf"(?i)(.+?)(?:\s*[(\[]\s*({units})\s*[)\]]|[ _]({units}))", text)
    return (found[1], (found[2] or found[3]).lower()) if found else (text, "")


def _as_range(text: str) -> Heading | None:
    """`range` for a link's own range, and `range_AP1` for the range to a station."""
    rest, unit = _range_and_unit(text)
    if unit and unit not in RANGE_UNITS:  # A round-trip time in milliseconds is that of a ping.
        return None
    standard = re.fullmatch("(?s)(tx_|rx_)?range_(.+)", rest)
    if standard and (standard[1] or not is_no_reading(rest)):
        return Heading(rest, unit)
    name = range_name(text)
    said = {*words_of(rest.replace(name, " ", 1) if name else rest)}
    if is_no_reading(text) or mentions_level(name) or _by_spelling(name).role in _LOOSE_REPORT:
        return None
    measured = said & {"range", "ranges", "ranging", "rtt", "ftm", "tof"}
    if not measured and not said & {"distance", "distances", "dist"}:
        return None
    looseness = 1 if measured or said & {"uwb", "measured"} else DISTANCE
    return Heading(f"range_{name}" if name else "range", unit, looseness)


def _by_path(text: str) -> Heading | None:
    """A nested field such as `metadata.gateways.latitude`: its last part, at the end it lies in."""
    *parents, leaf = text.split(".")
    role, unit, looseness = interpret(leaf)
    # With a digit, as in `AP1.rssi`, the parent is a station's name.
    if role is None or not all(parents) or re.search(r"\d", parents[-1]):
        return None
    if re.search(
        "(?i)acc|gyr|mag|orient|quat|veloc|twist|rotat|gravity", " ".join(parents[-2:])
    ) and role in ("x", "y", "z"):
        return None
    words = {re.sub("(?<=ss)es$|(?<!s)s$", "", word) for word in words_of(" ".join(parents))}
    ends = [end for end, names in _LOOSE_ENDS.items() if words & {*names} - {"from", "to"}]
    if len(ends) == 1 and role == "id":
        role = ends[0]
    elif len(ends) == 1 and role in _LOOSE_REPORT:
        role = f"{ends[0]}_{role}"
    return Heading(role, unit, 100 * len(parents) + looseness)


def _by_spelling(text: str) -> Heading:
    text = unicodedata.normalize("NFKC", text).casefold().strip()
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
