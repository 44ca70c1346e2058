"""Surveys, the steps of reading one from a file, and saved models."""

from ..files import headers
from ..files.columns import FEATURE_ROLES, IGNORE, STATION, family, is_level
from ..files.formats.workbook import Workbook, is_workbook
from ..files.models.archive import model_bytes, read_fit
from ..files.numerals import number, plain
from ..files.questions import Question
from ..files.surveys import guesses
from ..files.surveys.links import Links
from ..files.surveys.options import LINK_ROLES, NO_CODE, SENSOR_ROLES, ReadOptions
from ..files.surveys.roles import named
from ..files.surveys.sources import open_tables
from ..files.surveys.stations import Stations, of_model, read_stations, sensor_roles
from ..files.table import Table
from ..survey import Sensors, Survey
from ..survey.data import UNITS
