"""The scene and the floor plan that a command names."""

from argparse import Namespace
from pathlib import Path

from ..errors import InputError
from ..files.plans.overlap import overlap_warning
from ..files.plans.reading import read_walls
from ..files.scenes import load_scene, presets, scene_json
from ..files.storage import File
from ..propagation.tracer import reflection_note
from ..scene import Scene, Wall
from ..survey import Survey
from .console import say


def read_scene(arguments: Namespace) -> Scene:
    scene = load_scene(arguments.scene)
    if walls := _walls(arguments, None):
        scene = scene.around(walls)
    say(reflection_note(scene))
    return scene


def read_plan(arguments: Namespace, survey: Survey) -> tuple[Wall, ...] | None:
    """The walls of `--walls`, a plan, a scene file or a preset, in the survey's frame."""
    if walls := _walls(arguments, survey.sensors.origin):
        say(f"Warning: {text}." for text in overlap_warning(walls, survey.sensors.position))
    return walls


def _walls(arguments: Namespace, origin: tuple[float, float] | None) -> tuple[Wall, ...] | None:
    if not (source := arguments.walls):
        if arguments.layers is not None or arguments.crop is not None:
            raise InputError("--layers and --crop choose from a plan: give one with --walls FILE")
        return None
    if source.lower() in presets() and not Path(source).is_file():
        source = File(source, scene_json(load_scene(source)))
    walls, notes = read_walls(
        source, arguments.unit, layers=arguments.layers, crop=arguments.crop, origin=origin
    )
    say(notes)
    return walls
