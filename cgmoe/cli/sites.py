"""The scene and the floor plan that a command names."""

from argparse import Namespace

from ..files.floorplans import read_walls
from ..files.scenes import load_scene
from ..propagation.tracer import reflection_note
from ..scene import Scene
from .console import say


def read_scene(arguments: Namespace) -> Scene:
    scene = load_scene(arguments.scene)
    if arguments.walls:
        plan = read_walls(arguments.walls, arguments.unit)
        scene = scene.around(plan.walls)
        say(plan.notes)
    say(reflection_note(scene))
    return scene
