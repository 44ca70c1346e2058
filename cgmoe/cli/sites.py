"""The scene and the floor plan that a command names."""

from argparse import Namespace
from pathlib import Path

import numpy as np

from ..errors import InputError, quoted
from ..files.plans.choice import checked_shift
from ..files.plans.overlap import centring, overlap_warning, usual_floor
from ..files.plans.reading import read_walls
from ..files.scenes import load_scene, presets, scene_json
from ..files.storage import File
from ..propagation.tracer import reflection_note
from ..scene import Scene, Wall
from ..survey import Sensors, Survey
from .console import say


def read_scene(arguments: Namespace) -> Scene:
    scene = load_scene(arguments.scene)
    if walls := _walls(arguments, None):
        scene = scene.around(walls)
    say(reflection_note(scene))
    return scene


def read_plan(arguments: Namespace, survey: Survey) -> tuple[Wall, ...] | None:
    """The walls of `--walls`, a plan, a scene file or a preset, in the survey's frame."""
    if walls := _walls(arguments, survey.sensors):
        for text in overlap_warning(walls, survey.sensors.position):
            if arguments.match:
                say([f"Warning: {text}."])
                continue
            dx, dy = np.add(
                centring(walls, survey.sensors.position), checked_shift(arguments.shift)
            )
            say([f"Warning: {text}; --shift {dx:.10g},{dy:.10g} would centre it on the survey."])
    return walls


def with_place(match: str, sensors: Sensors | None) -> str:
    """A value of `--match` with a station's id, as in 3,4=AP1, replaced by that station's place."""
    point, _, name = match.partition("=")
    if not sensors or name.strip() not in sensors.ids:
        return match
    row = sensors.ids.index(name.strip())
    if not sensors.has_position[row]:
        raise InputError(f"--match cannot use {quoted(name)}, whose position is not known")
    first, second = (sensors.position if sensors.degrees is None else sensors.degrees)[row].tolist()
    return f"{point}={first!r},{second!r}"


def _walls(arguments: Namespace, sensors: Sensors | None) -> tuple[Wall, ...] | None:
    if not (source := arguments.walls):
        for option in ("layers", "crop", "shift", "rotate", "match"):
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
        origin=sensors.origin if sensors else None,
        rotate=arguments.rotate,
        match=arguments.match and [with_place(text, sensors) for text in arguments.match],
        floor=usual_floor(sensors) if sensors else None,
    )
    say(notes)
    return walls
