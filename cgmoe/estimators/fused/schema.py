"""The part of the schema for Fused. Lengths are in units of the sensors' spread."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..stored import MATRIX, NUMBER, TEXT, VECTOR, WHOLE, Array, Maybe, OneOf, Record, Several
from .error_bars.extrapolation import Extrapolation
from .error_bars.intervals import Intervals
from .gains.design import Design
from .gains.optional_terms import DistanceCurve, Floors, Heights, Walls
from .gains.terms import PairField, Shadowing
from .gains.waves import Waves
from .grid import Grid
from .model import Fused
from .positions.beliefs import Beliefs
from .positions.fingerprints import Fingerprints
from .positions.locator import Frame, Locator
from .stations.covariance import Block, Covariance
from .stations.fields import StationFields
from .stations.places import Stations
from .walls.plan import Plan
from .walls.selection import WallLosses

GRID = Record(
    Grid,
    corner=("corner", VECTOR),
    step=("step", NUMBER),
    columns=("columns", WHOLE),
    rows=("rows", WHOLE),
)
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
    grid=("grid", GRID),
    site_log_prior=("site", VECTOR),
    ring_shares=("shares", VECTOR),
    fingerprints=("fingerprints", Maybe(FINGERPRINTS)),
)
PAIR_FIELD = Record(
    PairField,
    landmarks=("landmarks", MATRIX),
    blur=("blur", VECTOR),
    projection=("projection", MATRIX),
    pairs=("pairs", MATRIX),
)
PLAN = Record(
    Plan,
    ends=("ends", MATRIX),
    traits=("traits", MATRIX),
    mirror_permittivities=("permittivity", VECTOR),
    losses_db=("loss_db", VECTOR),
)
WALL_LOSSES = Record(
    WallLosses, losses_db=("loss_db", VECTOR), sds_db=("sd_db", VECTOR), links=("links", VECTOR)
)
OPTIONAL_TERM = OneOf(
    heights=Record(Heights, lowest=("lowest", NUMBER), highest=("highest", NUMBER)),
    floors=Record(Floors),
    distance_curve=Record(DistanceCurve, knots=("knots", VECTOR), near=("near", NUMBER)),
    walls=Record(Walls, plan=("plan", PLAN)),
)


class _NodesUnlessNamed(OneOf):
    """Version 1 had one kind of shadowing, and did not name it."""

    def read(self, stored: Any, arrays: Mapping[str, np.ndarray]) -> Any:
        return super().read({"kind": "nodes", **stored}, arrays)


SHADOWING = _NodesUnlessNamed(
    nodes=Record(Shadowing, grid=("grid", GRID), basis=("basis", MATRIX)),
    waves=Record(
        Waves, grid=("grid", GRID), counts=("counts", VECTOR), amplitudes=("amplitudes", VECTOR)
    ),
)
DESIGN = Record(
    Design,
    shadowing=("shadowing", SHADOWING),
    position_field=("position_field", PAIR_FIELD),
    feature_field=("feature_field", Maybe(PAIR_FIELD)),
    feature_unit=("feature_unit", NUMBER),
    optional_terms=("optional", Several(OPTIONAL_TERM)),
    near=("near", NUMBER),
)
STATION_FIELDS = Record(
    StationFields,
    stations=("stations", Record(Stations, places=("places", MATRIX))),
    covariance=(
        "covariance",
        Record(
            Covariance,
            variances=("variances", VECTOR),
            lengths=("lengths", VECTOR),
            growth=("growth", VECTOR),
            log_ranges=("ranges", VECTOR),
        ),
    ),
    links=(
        "links",
        Record(
            Block,
            geometry=("geometry", MATRIX),
            station=("station", VECTOR),
            measurements=("count", VECTOR),
        ),
    ),
    residuals=("residual", VECTOR),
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
    terms=("design", DESIGN),
    weights=("weights", VECTOR),
    unseen_correction=("correction", VECTOR),
    covariance_root=("root", MATRIX),
    sensor_offsets=("offsets", VECTOR),
    intervals=("intervals", INTERVALS),
    intercept_db=("mean", NUMBER),
    scale_db=("scale", NUMBER),
    station_fields=("fields", Maybe(STATION_FIELDS)),
    extrapolation=("extrapolation", Maybe(EXTRAPOLATION)),
    wall_losses=("losses", Maybe(WALL_LOSSES)),
    plan_notes=("notes", Several(TEXT)),
)
