"""Turns Fused in a model of version 2 into that of version 3, which names every term and axis.

In version 2 they were known by their order, which is written down here once and for all. A model of
version 1 comes through here too, and lacks what was added in version 2.
"""

from collections.abc import MutableMapping
from typing import Any

import numpy as np

Document = dict[str, Any]
Arrays = MutableMapping[str, np.ndarray]

NEAR = 0.04  # Version 1 did not store it.
SAME_PLACE = 1e-3  # A sensor this close to a station, in Fused's unit, was that station.
AXES = {"across": [0, 1], "height": [2], "floor": [3], "range": [4], "direction": [5, 6, 7]}
KERNELS = (
    ("level", ("range", "floor"), False),
    ("surroundings", ("across", "height", "floor"), True),
    ("lobes", ("range", "direction", "floor"), True),
)
# Version 1 did not widen its error bars away from the data. These values add nothing to them.
NO_EXTRAPOLATION = {"shortest_log_length": -1e3, "longest_log_length": 1e3, "shadowing_db": 0.0}


def convert(fused: Document, arrays: Arrays) -> Document:
    """The arrays that the result needs are added to `arrays`."""
    converted = {name: value for name, value in fused.items() if name != "terms"}
    converted["design"] = {"terms": _terms(fused["terms"])}
    converted["extrapolation"] = fused.get("extrapolation") or NO_EXTRAPOLATION
    if fields := fused.get("station_fields"):
        converted["station_fields"] = fields | {
            "stations": _stations(fields["stations"], fused["locator"]["frame"], arrays),
            "covariance": _covariance(fields["covariance"], arrays),
            "links": _links(fields["links"], arrays),
        }
    return converted


def _terms(old: Document) -> list[Document]:
    def field(kind: str) -> Document:
        basis = dict(old[kind])
        basis["variances"] = basis.pop("blur")
        return {"kind": kind, "basis": basis}

    waves = old["shadowing"].get("kind") == "waves"
    terms = [
        {"kind": "trend", "near": old.get("near", NEAR)},
        old["shadowing"] | {"kind": "shadowing" if waves else "coarse_shadowing"},
        field("position_field"),
    ]
    if old["feature_field"]:
        terms.append(field("feature_field") | {"unit": old["feature_unit"]})
    return terms + old.get("optional_terms", [])


def _stations(old: Document, frame: Document, arrays: Arrays) -> Document:
    """They had no ids, and their places were in Fused's frame."""
    places, unit = arrays[old["places"]], frame["unit"]
    sensors = _added(
        arrays,
        positions=places[:, :2] * unit + arrays[frame["centre"]],
        uncertainties=np.zeros(len(places)),
        features=np.empty((len(places), 0)),
        heights=places[:, 2] * unit,
        floors=places[:, 3],
    )
    numbers = _added(arrays, numbers=np.arange(len(places)))
    return {"sensors": sensors | {"feature_names": []}, **numbers, "reach": SAME_PLACE * unit}


def _covariance(old: Document, arrays: Arrays) -> Document:
    *variances, lasting, noise = arrays[old["variances"]].tolist()
    growth, noise_growth = arrays[old["growth"]].tolist()
    lowest, mean, highest = arrays[old["log_ranges"]].tolist()
    lengths = iter(arrays[old["lengths"]].tolist())
    return {
        "kernels": [
            {
                "name": name,
                "variance": variance,
                "lengths": {axis: next(lengths) for axis in axes},
                "grows": grows,
            }
            for (name, axes, grows), variance in zip(KERNELS, variances, strict=True)
        ],
        "lasting_variance": lasting,
        "noise_variance": noise,
        "growth": growth,
        "noise_growth": noise_growth,
        "lowest_log_range": lowest,
        "mean_log_range": mean,
        "highest_log_range": highest,
    }


def _links(old: Document, arrays: Arrays) -> Document:
    geometry = arrays[old["geometry"]]
    axes = _added(arrays, **{name: geometry[:, columns] for name, columns in AXES.items()})
    return {"geometry": {"axes": axes}, "station": old["station"], "count": old["measurements"]}


def _added(arrays: Arrays, **new: np.ndarray) -> dict[str, str]:
    """Add the `new` arrays, and return the name under which each is found."""
    arrays.update({f"converted.fused.{name}": values for name, values in new.items()})
    return {name: f"converted.fused.{name}" for name in new}
