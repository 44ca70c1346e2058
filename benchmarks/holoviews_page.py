"""The click benchmark's peer: the same six maps as plain HoloViews `DynamicMap`s."""

import functools

import holoviews as hv
import panel as pn

from cgmoe.evaluation.experiment import Experiment
from cgmoe.evaluation.maps.atlas import MAP_ORDER, Maps
from cgmoe.evaluation.maps.traced import atlas_for
from cgmoe.files.scenes import load_scene

hv.extension("bokeh")


@functools.lru_cache(maxsize=1)
def maps(x: float, y: float) -> Maps:
    return atlas_for(Experiment(load_scene()), False).maps((round(x, 2), round(y, 2)), 4.0)


def page() -> pn.pane.HoloViews:
    scene = load_scene()
    pointer = hv.streams.Tap(x=30.0, y=35.0)
    site = hv.Segments([(w.x1, w.y1, w.x2, w.y2) for w in scene.walls]).opts(
        color="black"
    ) * hv.Points(list(scene.base_stations)).opts(marker="star", size=12, color="white")

    def draw(name: str, x: float, y: float) -> hv.Overlay:
        image = hv.Image(maps(x, y).values[name][::-1].astype("float32"), bounds=scene.bounds)
        marker = hv.Points([(x, y)]).opts(marker="triangle", size=14, color="red")
        return (
            image.opts(
                cmap="viridis", clim=(-90, -30), tools=["hover"], width=500, height=350, title=name
            )
            * marker
        )

    views = [hv.DynamicMap(functools.partial(draw, name), streams=[pointer]) for name in MAP_ORDER]
    pointer.source = views[0]
    return pn.pane.HoloViews(hv.Layout([view * site for view in views]).cols(3))


if __name__ == "__main__":
    pn.serve(page, address="localhost", show=False)
