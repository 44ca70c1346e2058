"""Options, fits and their scores, and the maps, charts and downloads made of them."""

from ..estimators.fit import Fit
from ..estimators.options import RANGES, Options
from ..estimators.paper.gate import SmoothGate
from ..estimators.paper.mixture import GATE_SOLVERS
from ..estimators.paper.tuning import Surface
from ..estimators.registry import ESTIMATORS, PAPER_ESTIMATORS
from ..evaluation import charts, processes
from ..evaluation.charts import Chart
from ..evaluation.experiment import (
    Experiment,
    Result,
    run,
    run_measured,
    score_measured,
    sensor_positions,
    with_fused,
)
from ..evaluation.exports import scripts, tables
from ..evaluation.exports.tables import sample_files
from ..evaluation.maps.atlas import (
    MAP_ORDER,
    Atlas,
    Maps,
    Pixels,
    atlas_for,
    opening_maps,
    sharp_true_map,
    true_map,
    work_ahead,
)
from ..evaluation.maps.gain_maps import arguments_for
from ..evaluation.maps.inspection import SHOWN_DB, LinkDetail, inspect, layer
from ..evaluation.maps.replay import Replay
from ..evaluation.maps.surveyed import Level
from ..evaluation.maps.walls import LossMap, loss_map
from ..evaluation.scores import rms
