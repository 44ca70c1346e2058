"""The part of the schema for what a fit was given: options and measurements."""

from ...estimators.options import Options
from ...estimators.preparation.completion import Subspace
from ...estimators.preparation.ground import Ground
from ...estimators.preparation.inputs import Preparation
from ...estimators.preparation.roster import Roster
from ...estimators.preparation.station_features import StationFeatures
from ...estimators.stored import MATRIX, NUMBER, TEXT, VECTOR, WHOLE, Kind, Maybe, Record, Several
from ...scene import Wall
from ...survey import Sensors, Survey
from ...survey.stations import Stations

WALL = Record(
    Wall,
    x1=("x1", NUMBER),
    y1=("y1", NUMBER),
    x2=("x2", NUMBER),
    y2=("y2", NUMBER),
    material=("material", TEXT),
    thickness=("thickness", NUMBER),
)
OPTIONS = Record(
    Options,
    sigma_locf=("sigma_locf", Maybe(NUMBER)),
    lambda_locf=("lambda_locf", Maybe(NUMBER)),
    sigma_locb=("sigma_locb", Maybe(NUMBER)),
    lambda_locb=("lambda_locb", Maybe(NUMBER)),
    rounds=("rounds", Maybe(WHOLE)),
    stopping=("stopping", TEXT),
    gate_solver=("gate_solver", TEXT),
    gate=("gate", TEXT),
    heard_above_db=("heard_above", Maybe(NUMBER)),
    walls=("walls", Maybe(Several(WALL))),
)
SENSORS = Record(
    Sensors,
    positions=("position", MATRIX),
    uncertainties=("uncertainty", VECTOR),
    features=("features", MATRIX),
    feature_names=("feature_names", Several(TEXT)),
    ids=("ids", Several(TEXT)),
    latitudes_longitudes=("degrees", Maybe(MATRIX)),
    origin_degrees=("origin", Maybe(Several(NUMBER))),
    heights=("height", Maybe(VECTOR)),
    floors=("floor", Maybe(VECTOR)),
    estimated=("estimated", Maybe(VECTOR)),
)
_ENDS: dict[str, tuple[str, Kind]] = {
    "sensors": ("sensors", SENSORS),
    "tx_rows": ("tx", VECTOR),
    "rx_rows": ("rx", VECTOR),
}
SURVEY = Record(
    Survey,
    **_ENDS,
    gains_db=("gain_db", VECTOR),
    notes=("notes", Several(TEXT)),
    unheard_links=("unheard", Maybe(Record(Survey, **_ENDS))),
    quantity=("quantity", TEXT),
)
SUBSPACE = Record(
    Subspace, mean=("mean", VECTOR), basis=("basis", MATRIX), noise_variance=("noise", NUMBER)
)
STATIONS = Record(
    Stations, sensors=("sensors", SENSORS), numbers=("number", VECTOR), reach=("reach", NUMBER)
)
STATION_FEATURES = Record(
    StationFeatures, stations=("stations", STATIONS), features=("features", MATRIX)
)
ROSTER = Record(Roster, stations=("stations", STATIONS), coordinates_apart=("apart", VECTOR))
GROUND = Record(
    Ground, places=("places", MATRIX), heights=("heights", VECTOR), scatter=("scatter", NUMBER)
)
PREPARATION = Record(
    Preparation,
    training_sensors=("training", SENSORS),
    feature_subspace=("subspace", Maybe(SUBSPACE)),
    station_features=("stations", Maybe(STATION_FEATURES)),
    roster=("roster", Maybe(ROSTER)),
    ground=("ground", Maybe(GROUND)),
    notes=("notes", Several(TEXT)),
)
