"""Where the public names live. The package hands them out on first use."""

from . import plots as plots
from .decisions.api import assign_channels as assign_channels
from .decisions.api import coverage as coverage
from .decisions.api import place_stations as place_stations
from .decisions.api import suggest_measurements as suggest_measurements
from .errors import InputError as InputError
from .estimators.model import Model as Model
from .evaluation.maps.gain_maps import predict_map as predict_map
from .evaluation.maps.pictures import add_picture as add_picture
from .evaluation.scores import nmse as nmse
from .evaluation.sweeps.results import sweep as sweep
from .files.measurements import read_survey as read_survey
from .files.models.archive import load_model as load_model
from .files.models.archive import save_model as save_model
from .files.plans.reading import read_walls as read_walls
from .files.scenes import load_scene as load_scene
from .files.scenes import save_scene as save_scene
from .propagation.tracer import gain_db as gain_db
from .scene import Radio as Radio
from .scene import Scene as Scene
from .scene import Wall as Wall
from .survey import Sensors as Sensors
from .survey import Survey as Survey
from .survey.simulation import simulate as simulate
