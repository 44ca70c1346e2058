"""Whole figures, as the dashboard and the commands write them."""

import holoviews as hv

from ..evaluation import charts
from ..evaluation.maps.atlas import Atlas, Maps
from ..evaluation.sweeps.results import SweepResult
from ..scene import Point
from . import sites
from .backends import styled
from .charts import draw


def names_in(atlas: Atlas) -> list[str]:
    """The maps that there are, in the paper's order."""
    return ["True"] * bool(atlas.scene) + list(atlas.result.fit.estimators)


def columns_for(count: int) -> int:
    return {4: 2, 7: 4, 8: 4}.get(count, min(count, 3))


def map_panel(atlas: Atlas, maps: Maps, names: list[str], place: int) -> hv.Overlay:
    """The gains share a colour bar, at the end of the first row; the gate has its own."""
    gains = len(names) - ("gate" in names)
    barred = place == min(columns_for(len(names)), gains) - 1 or names[place] == "gate"
    return sites.gain_map(atlas, maps, names[place], barred)


def all_maps(atlas: Atlas, maps: Maps, names: list[str]) -> hv.Layout:
    panels = [map_panel(atlas, maps, names, place) for place in range(len(names))]
    return sites.grid(panels, columns_for(len(names)), gap=0.6 if len(names) < 4 else 0.3)


def storyboard(atlas: Atlas, transmitters: list[Point], error: float | None) -> hv.Layout:
    """The paper's Figure 1: a row of maps for each transmitter."""
    names, panels = names_in(atlas), []
    for row, point in enumerate(transmitters, 1):
        maps = atlas.maps(point, error)
        for name in names:
            panel = sites.gain_map(atlas, maps, name, name == names[-1])
            bottom, left = row == len(transmitters), name == names[0]
            x, y = "bottom" if bottom else "bare", "left" if left else "bare"
            panels.append(styled(panel, xaxis=x, yaxis=y))
    return styled(sites.grid(panels, len(names), gap=0.14), matplotlib={"fig_inches": 2.5})


def sweep_figure(result: SweepResult) -> hv.Layout:
    """The paper's Figure 2 for any setting, with 95 % confidence bands; for two, heat maps."""
    if result.plan.second:
        return _sweep_grids(result)
    splits, panels = result.plan.splits, []
    for split in splits:
        title = charts.SPLIT_TITLES[split] + f"\n({result.caveat})" * bool(result.caveat)
        panel = draw(charts.sweep(result, split), title)
        panels.append(styled(panel, show_legend=split == splits[-1]))
    return styled(sites.grid(panels, 2, gap=0.25), shared_axes=False)


def _sweep_grids(result: SweepResult) -> hv.Layout:
    """A row for each estimator and a column for each split. MoE's own experts only if alone."""
    plan, scored = result.plan, {point.estimator for point in result.points}
    names = [name for name in plan.curves if name in scored] or [plan.curves[0]]
    caveat = f"\n({result.caveat})" * bool(result.caveat)
    panels = [
        draw(
            charts.sweep_grid(result, split, name), f"{name}: {charts.SPLIT_TITLES[split]}{caveat}"
        )
        for name in [name for name in names if "." not in name] or names
        for split in plan.splits
    ]
    return styled(sites.grid(panels, 2, gap=0.45), shared_axes=False)
