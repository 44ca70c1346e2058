"""What a model file holds of Fused. Lengths are in units of the sensors' spread.

A term is stored under its `NAME` with all its fields, and so needs no entry here. The weights
follow the stored terms in their order, and the stored kernels carry their own lengths. So a file
means the same whichever terms a new fit would use.
"""

import dataclasses
from collections.abc import Mapping
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np

from ...survey import Sensors
from ...survey.stations import Stations
from ..stored import (
    MATRIX,
    NUMBER,
    TEXT,
    VECTOR,
    Array,
    Arrays,
    ByName,
    Kind,
    Maybe,
    OneOf,
    Plain,
    Record,
    Several,
)
from .beliefs import Beliefs
from .design import Design
from .error_bars.extrapolation import Extrapolation
from .error_bars.intervals import Intervals
from .grid import Grid
from .model import Fused
from .positions.fingerprints import Fingerprints
from .positions.locator import Frame, Locator
from .stations.covariance import Block, Covariance
from .stations.fields import StationFields
from .terms import TERMS
from .terms.coarse_shadowing import CoarseShadowing
from .terms.term import Term
from .walls.selection import WallLosses


def all_fields(made: Any) -> Record:
    """The record of a dataclass whose fields are stored under their own names."""
    hints = get_type_hints(made, include_extras=True)
    names = [field.name for field in dataclasses.fields(made)]
    return Record(made, **{name: (name, _kind(hints[name])) for name in names})


def _kind(hint: Any) -> Kind:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return Array(dimensions=arguments[1])
    if origin is tuple:
        return Several(_kind(arguments[0]))
    if origin is dict:
        return ByName(_kind(arguments[1]))
    return Plain(hint) if hint in (float, int, bool, str) else all_fields(hint)


class _AnyTerm:
    """One of `TERMS`, or the shadowing that models of version 1 were fitted with."""

    def write(self, value: Any, path: str, arrays: Arrays) -> Any:
        return self._kinds().write(value, path, arrays)

    def read(self, stored: Any, arrays: Mapping[str, np.ndarray]) -> Any:
        return self._kinds().read(stored, arrays)

    def _kinds(self) -> OneOf:
        terms: list[type[Term]] = [*TERMS, CoarseShadowing]
        return OneOf(**{term.NAME: all_fields(term) for term in terms})


FRAME = Record(
    Frame, centre=("centre", VECTOR), unit=("unit", NUMBER), least_radius=("least_radius", NUMBER)
)
FINGERPRINTS = Record(
    Fingerprints,
    mean=("mean", VECTOR),
    whitening=("whitening", MATRIX),
    expected=("expected", MATRIX),
)
LOCATOR = Record(
    Locator,
    frame=("frame", FRAME),
    grid=("grid", all_fields(Grid)),
    site_log_prior=("site", VECTOR),
    ring_shares=("shares", VECTOR),
    fingerprints=("fingerprints", Maybe(FINGERPRINTS)),
)
WALL_LOSSES = Record(
    WallLosses, losses_db=("loss_db", VECTOR), sds_db=("sd_db", VECTOR), links=("links", VECTOR)
)
# In the survey's own unit, since they are recognised from what sensors report.
STATIONS = Record(
    Stations,
    sensors=(
        "sensors",
        Record(
            Sensors,
            positions=("position", MATRIX),
            uncertainties=("uncertainty", VECTOR),
            features=("features", MATRIX),
            feature_names=("feature_names", Several(TEXT)),
            ids=("ids", Several(TEXT)),
            heights=("height", Maybe(VECTOR)),
            floors=("floor", Maybe(VECTOR)),
        ),
    ),
    numbers=("number", VECTOR),
    reach=("reach", NUMBER),
)
STATION_FIELDS = Record(
    StationFields,
    stations=("stations", STATIONS),
    covariance=("covariance", all_fields(Covariance)),
    links=("links", all_fields(Block)),
    residuals=("residual", VECTOR),
    common_weights=("common", VECTOR),
)
EXTRAPOLATION = Record(
    Extrapolation,
    shortest_log_length=("shortest", NUMBER),
    longest_log_length=("longest", NUMBER),
    shadowing_db=("shadowing_db", NUMBER),
)
BELIEFS = Record(
    Beliefs,
    mean=("mean", MATRIX),
    covariance=("covariance", MATRIX),
    samples=("samples", Maybe(Array(3))),
)
INTERVALS = Record(Intervals, weights=("weights", VECTOR), scales=("scales", VECTOR))
FUSED = Record(
    Fused,
    locator=("locator", LOCATOR),
    training_positions=("refined", BELIEFS),
    design=("design", Record(Design, terms=("terms", Several(_AnyTerm())))),
    weights=("weights", VECTOR),
    unseen_correction=("correction", VECTOR),
    covariance_root=("root", MATRIX),
    sensor_offsets=("offsets", VECTOR),
    intervals=("intervals", INTERVALS),
    extrapolation=("extrapolation", EXTRAPOLATION),
    featureless_sd_db=("featureless_sd_db", NUMBER),
    intercept_db=("mean", NUMBER),
    scale_db=("scale", NUMBER),
    station_fields=("fields", Maybe(STATION_FIELDS)),
    wall_losses=("losses", Maybe(WALL_LOSSES)),
    plan_notes=("notes", Several(TEXT)),
)
