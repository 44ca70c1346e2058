"""A group of maps with one zoom and one transmitter.

They are plain canvases, because six Bokeh plots take 70 ms to repaint even with nothing on them
but the image. All that a click changes is in `frame`, which reaches the browser as one message.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import param

from cgmoe.evaluation.maps.atlas import Atlas, Maps, sharp_true_map
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.evaluation.maps.surveyed import SurveyAtlas
from cgmoe.scene import Point, Scene
from cgmoe.survey.data import UNITS

from ..patches import Component
from ..state import State
from ..theme import GAIN, SIZE, style
from .site import address, box, flat, framing, named_stations, script, some, wall_ends

MOST_COLUMNS = 2000
Layer = tuple[Pixels, np.ndarray]


class Scale(NamedTuple):
    palette: tuple[str, ...]
    low: float
    high: float
    unit: str
    title: str = ""


class MapGroup(Component):
    """`areas` gives each map's place in the tab's grid; clicks and drags go to `pointed`.

    With `moved`, stations whose places were estimated can be dragged.
    """

    _esm = script("map_marks.js", "maps.js")

    panels = param.Dict({})
    scales = param.Dict({})
    shared_scale = param.String(doc="The scale to draw in the grid's area 'scale', if any.")
    site = param.Dict({})
    picture = param.String(doc="Under the maps, as a data URL.")
    movable = param.Boolean(False)
    frame = param.Dict({})
    outdated = param.List([], doc="The maps that wait for a refit: by key, or by their `estimate`.")
    sharp = param.Dict({}, doc="The true map at the screen's resolution, as shades of its scale.")

    def __init__(
        self,
        state: State,
        areas: Mapping[str, str],
        pointed: Callable[[float, float], None] | None = None,
        bars: bool = False,
        moved: Callable[[str, Point], None] | None = None,
    ) -> None:
        super().__init__(movable=bool(moved), stylesheets=[style("text.css"), style("maps.css")])
        self.arrange(areas, bars)
        self._state, self._pointed = state, pointed or state.move_transmitter
        self._traced: tuple[Scene, Point] | None = None
        self._scales: dict[str, Scale] = {}
        self._site: tuple[Scene | None, np.ndarray | None, SurveyAtlas | None] = (None, None, None)
        self._moved, self._kind = moved, state.desk_kind
        state.param.watch(self._send_site, ["backdrops", "corrections"])
        self.outdated = state.outdated
        state.param.watch(lambda event: setattr(self, "outdated", event.new), "outdated")

    def arrange(self, areas: Mapping[str, str], bars: bool = False) -> None:
        self.panels = {
            key: {"area": area, "heading": [key, "", ""], "scale": "gain", "bar": bars}
            for key, area in areas.items()
        }

    def configure(self, **changes: Mapping[str, Any]) -> None:
        """Change any of a map's heading, scale and arrows, each given by the map's key."""
        panels = {key: dict(panel) for key, panel in self.panels.items()}
        for name, values in changes.items():
            for key, value in values.items():
                panels[key][name] = value
        self.panels = panels

    def colour(self, **scales: Scale) -> None:
        if any(self._scales.get(name) != scale for name, scale in scales.items()):
            self._scales |= scales
            self.scales = {
                name: {
                    "colours": _colours(s.palette),
                    "low": s.low,
                    "high": s.high,
                    "unit": s.unit,
                    "title": s.title,
                }
                for name, s in self._scales.items()
            }

    def show_site(self, scene: Scene | None, atlas: Atlas | None, sensors: bool = False) -> None:
        """What a click leaves as it is; sent only when it has changed."""
        self.colour(gain=level_scale(atlas, atlas.gain_range if atlas else (-85, -48)))
        surveyed = atlas if isinstance(atlas, SurveyAtlas) else None
        shown = scene, atlas.sensor_places if atlas and sensors else None, surveyed
        if any(new is not old for new, old in zip(shown, self._site, strict=True)):
            self._site = shown
            self._send_site()

    def _send_site(self, *_: Any) -> None:
        """A survey's maps also get its stations, its coordinates and the way its picture is up."""
        (scene, places, atlas), state = self._site, self._state
        if state.desk_kind is not self._kind:
            return
        frame = atlas.frame(state.backdrops) if atlas else state.frame
        walls = (scene.walls if scene else ()) or (state.scene.walls if atlas else ())
        view = atlas.pixels if atlas else state.pixels
        site = framing(frame, view) | {
            "walls": wall_ends(walls),
            "stations": flat(scene.base_stations if scene else []),
            "sensors": flat([]) if places is None else some(places),
        }
        if atlas:
            site |= {"named": named_stations(state, atlas)}
        else:
            del site["turn"]
        self.param.update(site=site, picture=address(frame.backdrop))

    def draw(
        self,
        layers: Mapping[str, Layer],
        maps: Maps | None,
        area: Pixels | None = None,
        **extra: Any,
    ) -> None:
        """The `layers` by key, with the area and transmitter of `maps`; see maps.js for `extra`."""
        frame: dict[str, Any] = {"layers": {}}
        start = 0
        for key, (pixels, values) in layers.items():
            frame["layers"][key] = {
                "box": box(pixels),
                "size": list(values.shape[::-1]),
                "start": start,
            }
            start += values.size
        # One array for all: the server writes each to the socket separately.
        frame["values"] = np.concatenate(
            [[], *(v.ravel() for _, v in layers.values())], dtype=np.float32
        )
        frame["area"] = box(maps.pixels if maps else area or Pixels(0, 0, 100, 70))
        if maps:
            frame |= {
                "tx": list(maps.transmitter),
                "measured": flat(maps.measured) if len(maps.measured) else [],
            }
            if (atlas := self._site[2]) and (station := atlas.station_at(maps.transmitter)):
                frame["station"] = station.name
            if maps.report and maps.report.has_position[0] and maps.report.uncertainty[0] > 0:
                frame["report"] = [
                    *maps.report.position[0].tolist(),
                    float(maps.report.uncertainty[0]),
                ]
        scene = self._site[0]
        self._traced = (scene, maps.transmitter) if scene and maps and "True" in layers else None
        frame["traced"] = self._traced and f"{hash(self._traced)}"
        self._state.worker.drop("sharpen")
        self.frame = frame | extra

    def _handle_msg(self, message: Any) -> None:
        match message:
            case [int() | float() as x, int() | float() as y]:
                self._pointed(float(x), float(y))
            case {"moved": str(name), "to": [int() | float() as x, int() | float() as y]}:
                if self._moved:
                    self._moved(name, (float(x), float(y)))
            case {"rest": [*view], "columns": int(columns)} if _is_box(view) and columns > 0:
                self._sharpen(Pixels(*view), min(columns, MOST_COLUMNS))

    def _sharpen(self, view: Pixels, columns: int) -> None:
        """The pointer has come to rest with this much of the true map in view."""
        if not self._traced:
            return
        (scene, point), scale, traced = self._traced, self._scales["gain"], self.frame["traced"]

        def trace() -> dict[str, Any]:
            gains = sharp_true_map(scene, point, view, columns)
            shades = 256 * (gains - scale.low) / (scale.high - scale.low)
            return {
                "traced": traced,
                "range": [scale.low, scale.high],
                "box": box(view),
                "size": list(gains.shape[::-1]),
                "shades": shades.clip(0, 255).astype(np.uint8).ravel(),
            }

        self._state.run("sharpen", trace, lambda made: setattr(self, "sharp", made), lane="spare")


def _is_box(view: list[Any]) -> bool:
    numbers = len(view) == 4 and all(isinstance(n, int | float) and abs(n) < 1e12 for n in view)
    return numbers and min(view[2:]) > 1e-4 * max(view[2:])


def level_scale(atlas: Atlas | None, span: tuple[float, float]) -> Scale:
    quantity = atlas.result.fit.survey.quantity if atlas else "gain"
    return Scale(GAIN, *span, UNITS[quantity], f"{quantity} ({UNITS[quantity]})")


def error_bar_scale(half_widths: np.ndarray) -> Scale:
    low, high = np.floor(np.quantile(half_widths, [0, 0.97])).tolist()
    return Scale(SIZE, low, high + 1, "dB", "± dB")


def errors_of(maps: Maps | None, *names: str) -> dict[str, str]:
    """Each map's bold figure, which is its own error, where the truth is known."""
    errors = {name: maps.error_db(name) for name in names} if maps else {}
    return {name: f"{error:.1f} dB off" for name, error in errors.items() if np.isfinite(error)}


def layers_of(maps: Maps | None, *names: str) -> dict[str, Layer]:
    """Those of the named maps that exist."""
    return {
        name: (maps.pixels, maps.values[name]) for name in names if maps and name in maps.values
    }


@functools.cache
def _colours(palette: tuple[str, ...]) -> np.ndarray:
    """256 colours as red, green, blue and alpha bytes."""
    chosen = (palette[index] for index in np.linspace(0, len(palette) - 1, 256).round().astype(int))
    return np.frombuffer(bytes.fromhex("".join(f"{colour[1:7]}ff" for colour in chosen)), np.uint8)
