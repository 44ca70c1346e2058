"""Scenes, the conditions of a simulation, and floor plans."""

from ..files import scenes
from ..files.plans import names
from ..files.plans.backdrop import read_backdrop
from ..files.plans.choice import Choice, checked_crop, checked_shift, usual
from ..files.plans.drawing import Drawing, counted
from ..files.plans.overlap import centring, overlap_warning
from ..files.plans.reading import read_drawing
from ..files.plans.segments import extent, lengths, span_of
from ..files.plans.units import UNITS
from ..files.plans.walls import WIDEST_SITE, Extraction, extract, likeliest_unit, size
from ..files.scenes import check_format, load_scene, presets, scene_json
from ..propagation.tracer import reflection_note
from ..scene import MATERIALS, Point, Scene, Wall
from ..scene.materials import extrapolation_note
from ..survey.simulation import Conditions, check
