"""The scene and the floor plan that a command names."""

from argparse import Namespace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files.plans.choice import checked_shift
from ..files.plans.overlap import centring, overlap_warning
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
        for text in overlap_warning(walls, survey.sensors.position):
            dx, dy = np.add(
                centring(walls, survey.sensors.position), checked_shift(arguments.shift)
            )
            say([f"Warning: {text}; --shift {dx:.10g},{dy:.10g} would centre it on the survey."])
    return walls


def _walls(arguments: Namespace, origin: tuple[float, float] | None) -> tuple[Wall, ...] | None:
    if not (source := arguments.walls):
        for option in ("layers", "crop", "shift"):
            if getattr(arguments, option) is not None:
                raise InputError(f"--{option} applies to a plan: give one with --walls FILE")
        return None
    if source.lower() in presets() and not Path(source).is_file():
        source = File(source, scene_json(load_scene(source)))
    walls, notes = read_walls(
        source,
        arguments.unit,
        layers=arguments.layers,
        crop=arguments.crop,
        shift=arguments.shift,
        origin=origin,
    )
    say(notes)
    return walls
