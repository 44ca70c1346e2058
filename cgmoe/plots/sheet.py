"""A site on a sheet of paper: which way up, in whose coordinates, and over what picture."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from ..evaluation.maps.pixels import Pixels
from ..evaluation.maps.site_frame import SiteFrame
from .backends import overlay, styled
from .look import INK

X, Y = hv.Dimension("x", unit="m"), hv.Dimension("y", unit="m")
FAINTEST = 0.25  # The opacity of a map where it has no support.
LARGE = 1e4  # From here on, a back end would shorten the coordinates on an axis.


@dataclass(frozen=True)
class Sheet:
    """It shows the `area` of a site, turned as the `frame` says. Its methods take places."""

    area: Pixels
    frame: SiteFrame = field(default_factory=SiteFrame)

    def at(self, places: ArrayLike) -> np.ndarray:
        """(n, 2): where places, or the ends of lines, are drawn."""
        return np.reshape(places, (-1, 2)) @ self.frame.turn

    def box(self, pixels: Pixels) -> tuple[float, float, float, float]:
        """Where an area is drawn: its left, bottom, right and top."""
        (left, bottom), (right, top) = np.sort(self.at(pixels.corners), axis=0).tolist()
        return left, bottom, right, top

    def upright(self, values: np.ndarray) -> np.ndarray:
        """A map whose row 0 is at the least y, with row 0 at the top of the sheet."""
        turn = self.frame.turn
        right, up = turn.sum(axis=0)
        return (values if turn[0, 0] else values.swapaxes(0, 1))[::-up, ::right]

    def image(
        self, pixels: Pixels, values: np.ndarray, name: str, hover: bool = True, **style: Any
    ) -> hv.Image:
        """`style` has at least a colour map and its limits. Its "clabel" names the values."""
        layers, names, tools = [values], [name], []
        if hover:
            from bokeh.models import HoverTool

            frame, digits = self.frame, "{0.000000}" if self.frame.origin else "{0.0}"
            fields = ["$x", "$y"]
            if frame.origin or (frame.turn != np.eye(2)).any():
                coordinates = frame.coordinates(pixels.grid(*values.shape)).reshape(
                    *values.shape, 2
                )
                layers += list(np.moveaxis(coordinates, 2, 0))
                names += [f"own_{axis}" for axis in frame.names]
                fields = [f"@{column}" for column in names[1:]]
            lines = [
                (f"{a} ({frame.unit})", f + digits)
                for a, f in zip(frame.names, fields, strict=True)
            ]
            tools = [HoverTool(tooltips=[*lines, (style.get("clabel", name), "@image{0.00}")])]
        data = self.upright(np.dstack(layers) if len(layers) > 1 else values)
        return styled(
            hv.Image(data, [X, Y], names, bounds=self.box(pixels)),
            bokeh={"tools": tools, "colorbar_opts": {"width": 10, "padding": 4}},
            matplotlib={"interpolation": "none"},
            **style,
        )

    def map(
        self,
        pixels: Pixels,
        values: np.ndarray,
        support: np.ndarray | None,
        name: str,
        cmap: str | Sequence[str],
        clim: tuple[float, float],
        dots: int = 700,
        **style: Any,
    ) -> list[Any]:
        """A smooth map over the picture, which fades without `support`, `dots` pixels across.

        Under it lies an image of the values themselves, for the colour bar and the tooltip.
        """
        from PIL import Image

        def spread(layer: np.ndarray) -> np.ndarray:
            smooth = Image.fromarray(self.upright(layer).astype(np.float32))
            return np.asarray(smooth.resize((stop - start, foot - head), Image.Resampling.BILINEAR))

        left, bottom, right, top = box = self.box(self.area)
        per_unit = dots / max(right - left, top - bottom)
        size = max(round(per_unit * (right - left)), 1), max(round(per_unit * (top - bottom)), 1)
        paper = self._picture(size).astype(np.float32)
        shares = (np.reshape(self.box(pixels), (2, 2)) - (left, top)) / (right - left, bottom - top)
        (start, foot), (stop, head) = (shares * size).round().astype(int)
        shades = (256 * (spread(values) - clim[0]) / (clim[1] - clim[0])).clip(0, 255)
        cover = np.full(values.shape, self.opacity)
        if support is not None:
            cover -= max(self.opacity - FAINTEST, 0) * (1 - support)
        under, colours = (
            paper[head:foot, start:stop],
            _colours(cmap)[np.nan_to_num(shades).astype(int)],
        )
        under += np.where(np.isnan(shades), 0, spread(cover))[..., None] * (colours - under)
        drawn = hv.RGB(paper.round().astype(np.uint8), [X, Y], bounds=box)
        exact = self.image(pixels, values, name, cmap=self.palette(cmap), clim=clim, **style)
        return [exact, styled(drawn, matplotlib={"interpolation": "none"})]

    @property
    def opacity(self) -> float:
        return self.frame.backdrop.opacity if self.frame.backdrop else 1.0

    def palette(self, cmap: str | Sequence[str]) -> list[str]:
        """The colours as a map has them over white paper, for its colour bar and its dots."""
        pale = 255 + max(self.opacity, 0.3) * (_colours(cmap) - 255)
        return [f"#{bytes(colour).hex()}" for colour in pale.round().astype(np.uint8)]

    def _picture(self, size: tuple[int, int]) -> np.ndarray:
        """(rows, columns, 3): the whole sheet with only the picture on it."""
        from PIL import Image

        if not ((backdrop := self.frame.backdrop) and backdrop.placement):
            return np.full((size[1], size[0], 3), 255)
        left, bottom, right, top = self.box(self.area)
        corners = np.array([[left, top], [right, top], [left, bottom]]) @ self.frame.turn.T
        start, across, down = backdrop.placement.undo(corners) / (backdrop.width, backdrop.height)
        image = Image.open(io.BytesIO(backdrop.image)).convert("RGB")
        # A transform does not average, so thin lines would break up unless it is shrunk first.
        if (excess := np.hypot(*(across - start) * image.size) / size[0]) > 1.2:
            smaller = np.maximum(np.divide(image.size, excess), 1).astype(int)
            image = image.resize(smaller.tolist(), Image.Resampling.LANCZOS)
        steps = np.column_stack([(across - start) / size[0], (down - start) / size[1], start])
        matrix = (steps * np.reshape(image.size, (2, 1))).ravel().tolist()
        smooth = Image.Resampling.BICUBIC
        return np.asarray(
            image.transform(size, Image.Transform.AFFINE, matrix, smooth, fillcolor="white")
        )

    def bar_is_right(self, marks: ArrayLike) -> bool:
        """Whether fewer of the marked places are in the lower right corner than in the left."""
        low, high = np.reshape(self.box(self.area), (2, 2))
        x, y = ((self.at(marks) - low) / (high - low)).T
        return bool(np.sum(x[y < 0.1] > 0.75) < np.sum(x[y < 0.1] < 0.25))

    def scale_bar(self, marks: ArrayLike = ()) -> list[Any]:
        """A round length of up to a fifth of the sheet's width, in a corner clear of `marks`."""
        left, bottom, right, top = self.box(self.area)
        per_unit, unit = self.frame.ruler
        most = (right - left) * per_unit / 5
        power = 10 ** np.floor(np.log10(most))
        length = power * max(times for times in (1, 2, 5) if times * power <= most)
        words = f"{length / 1000:g} km" if unit == "m" and length >= 1000 else f"{length:g} {unit}"
        gap = 0.025 * max(right - left, top - bottom)
        x, y, span = left + gap, bottom + gap, length / per_unit
        x = right - gap - span if self.bar_is_right(marks) else x
        line = [[(x, y + gap / 3), (x, y), (x + span, y), (x + span, y + gap / 3)]]
        label = styled(
            hv.Labels([(x + span / 2, y + gap / 5, words)], [X, Y], "text", group="Scale"),
            bokeh={"text_font_size": "12px", "text_color": INK, "text_baseline": "bottom",
                   "background_fill_color": "white", "background_fill_alpha": 0.8},
            matplotlib={"size": 8, "color": INK, "verticalalignment": "bottom"},
        )  # fmt: skip
        strokes = [
            styled(
                hv.Path(line, [X, Y], group="Scale"),
                color=colour,
                bokeh={"line_width": 1.5 * width},
                matplotlib={"linewidth": width},
            )
            for colour, width in (("white", 3.2), (INK, 1.2))
        ]
        return [*strokes, label]

    def framed(self, parts: Sequence[Any], title: str, width: int = 235) -> hv.Overlay:
        """With equal scales, and axes in the user's coordinates. `width` is on a screen."""
        left, bottom, right, top = self.box(self.area)
        shape = (top - bottom) / (right - left)
        width = round(width * min(1, 1.3 / shape))
        return overlay(
            parts,
            title=title,
            xlim=(left, right),
            ylim=(bottom, top),
            bokeh={
                "frame_width": width,
                "frame_height": round(width * shape),
                "active_tools": [],
                "labelled": [],
                "backend_opts": {"plot.sizing_mode": None},  # "fixed" would ask for an outer size.
            },
            matplotlib={"aspect": "equal"},
            **self._axes(3 if width < 400 else 5),
        )

    def _axes(self, most_ticks: int) -> dict[str, Any]:
        """Labels and ticks, where the sheet's own coordinates in metres are not the user's."""
        from matplotlib.ticker import MaxNLocator

        frame, corners = self.frame, self.area.corners
        if frame.unit == "m" and (frame.turn == np.eye(2)).all() and np.abs(corners).max() < LARGE:
            return {}
        options: dict[str, Any] = {}
        middle, ends = frame.coordinates(corners.mean(axis=0)), frame.coordinates(corners)
        for name, direction in zip("xy", frame.turn.T, strict=True):
            along = int(np.abs(direction).argmax())
            own = 1 - along if frame.origin else along  # Latitude comes first, and runs along y.
            low, high = ends[:, own]
            high += 360 * (high < low)  # Across the date line.
            ticks = []
            for value in MaxNLocator(most_ticks, steps=[1, 2, 5, 10]).tick_values(low, high):
                if low <= value <= high:
                    place = frame.place(np.where(np.arange(2) == own, value, middle))
                    label = np.format_float_positional(round(value, 7) + 0, trim="-")
                    ticks.append((float(place @ direction), label.replace("-", "−")))
            options |= {f"{name}ticks": ticks, f"{name}label": f"{frame.names[own]} ({frame.unit})"}
        return options


def _colours(cmap: str | Sequence[str]) -> np.ndarray:
    """(256, 3), from 0 to 255."""
    import matplotlib
    from matplotlib.colors import ListedColormap

    colours = matplotlib.colormaps[cmap] if isinstance(cmap, str) else ListedColormap(list(cmap))
    return 255 * colours((np.arange(256) + 0.5) / 256)[:, :3]
