"""The drawing board. The browser proposes edits, and the state's scene is what it then shows."""

from dataclasses import replace
from typing import Any

import numpy as np
import param
from panel.custom import JSComponent

from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.scene import MATERIALS, Scene, Wall

from .. import own_site
from ..state import State
from ..theme import style
from .site import address, framing, named_stations, script, some

TOOLS = {"Move": "move", "Wall": "wall", "Base station": "station", "Erase": "erase"}
SNAPS = {"Off": 0.0, "0.1 m": 0.1, "0.5 m": 0.5, "1 m": 1.0, "2 m": 2.0, "5 m": 5.0}


class DrawingBoard(JSComponent):
    _esm = script("plan.js")

    tool = param.Selector(
        objects=TOOLS, default="wall", label="Tool", doc="What dragging on the plan does."
    )
    material = param.Selector(
        objects=list(MATERIALS), default="brick", doc="Of the walls you draw next."
    )
    snap = param.Selector(
        objects=SNAPS, default=1.0, doc="Ends snap to this grid, and to other walls' ends."
    )
    site = param.Dict({})
    picture = param.String(doc="To trace over, as a data URL.")

    def __init__(self, state: State) -> None:
        super().__init__(sizing_mode="stretch_both", margin=0, stylesheets=[style("plan.css")])
        self._state = state

    def draw(self) -> None:
        """A simulation has its own area. A real site's takes in its survey and its picture."""
        state = self._state
        scene, frame, area = state.scene, state.frame, Pixels.of(state.scene)
        site: dict[str, Any] = {
            "walls": [[w.x1, w.y1, w.x2, w.y2, w.material] for w in scene.walls],
            "stations": [list(place) for place in scene.base_stations],
        }
        if state.work.on_own_site:
            area = state.pixels.with_walls(scene.walls)
            if frame.backdrop and not state.atlas:
                area = Pixels.holding(frame.backdrop.corners).with_walls(scene.walls)
            site["places"] = some(own_site.walked(state))
            site["named"] = named_stations(state, state.atlas)
        site |= framing(frame, area) | {"bounds": np.ravel(area.corners).tolist()}
        self.param.update(site=site, picture=address(frame.backdrop))

    def _handle_msg(self, message: Any) -> None:
        match message:
            case {"kind": "walls" | "stations" as kind, "old": old, "new": new}:
                action = "Adding" if old is None else "Removing" if new is None else "Moving"
                self._state.edit(
                    f"{action} {'a wall' if kind == 'walls' else 'a base station'}",
                    lambda scene: edited(scene, kind, old, new, self.material),
                )


def edited(
    scene: Scene, kind: str, old: list[float] | None, new: list[float] | None, material: str
) -> Scene:
    """Add, move or remove. Items go by their coordinates: an index may have shifted meanwhile."""
    items: list[Any] = list(scene.walls if kind == "walls" else scene.base_stations)
    places = (
        [[w.x1, w.y1, w.x2, w.y2] for w in items] if kind == "walls" else list(map(list, items))
    )
    if old is not None and old not in places:
        return scene
    index = len(items) if old is None else places.index(old)
    item: Any = new
    if new is not None and kind == "walls":
        build = (material, None) if old is None else (items[index].material, items[index].thickness)
        item = Wall(new[0], new[1], new[2], new[3], *build)
    items[index : index + 1] = [] if new is None else [item]
    if kind == "walls":
        return replace(scene, walls=tuple(items))
    return replace(scene, base_stations=tuple(items))
