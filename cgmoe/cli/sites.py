"""The scene and the floor plan that a command names."""

from argparse import Namespace
from pathlib import Path

from ..errors import InputError
from ..files.plans.plan_file import PlanFile
from ..files.scenes import load_scene, presets, scene_json
from ..files.storage import File
from ..propagation.tracer import reflection_note
from ..scene import Scene, Wall
from ..survey import Sensors, Survey
from .console import say

PLAN_OPTIONS = ("layers", "crop", "shift", "rotate", "match")


def read_scene(arguments: Namespace) -> Scene:
    scene = load_scene(arguments.scene)
    if walls := _walls(arguments, None):
        scene = scene.around(walls)
    say(reflection_note(scene))
    return scene


def read_plan(arguments: Namespace, survey: Survey) -> tuple[Wall, ...] | None:
    """The walls of `--walls`, a plan, a scene file or a preset, in the survey's frame."""
    return _walls(arguments, survey.sensors)


def _walls(arguments: Namespace, sensors: Sensors | None) -> tuple[Wall, ...] | None:
    given = {option: getattr(arguments, option) for option in PLAN_OPTIONS}
    if not (source := arguments.walls):
        for option in (option for option, value in given.items() if value is not None):
            raise InputError(f"--{option} applies to a plan: give one with --walls FILE")
        return None
    if source.lower() in presets() and not Path(source).is_file():
        source = File(source, scene_json(load_scene(source)))
    plan = PlanFile.open(source, sensors, arguments.layers)
    walls, notes = plan.read(arguments.unit, **given)
    say(notes)
    if misfit := plan.misfit(walls, arguments.shift):
        warning, (dx, dy) = misfit
        advice = f"; --shift {dx:.10g},{dy:.10g} would centre it on the survey"
        say([f"Warning: {warning}{advice * (not given['match'])}."])
    return walls
