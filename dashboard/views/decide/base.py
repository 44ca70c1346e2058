"""What the three decisions share: the model that they rest on, their bar, and pins to drag."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from cgmoe.decisions.forecast import Forecast
from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.plots.look import TRANSMITTER

from ...browser.maps import MapGroup
from ...state import State
from ..base import View, card, grid, note, row, text
from ..controls import button, widget_for
from ..levels import floor_field
from ..plan_switch import PlanSwitch

HELD_SECONDS = 0.6  # A pointer that moves again this soon is still dragging the same pin.


class Decision(View):
    """Maps on the left, and a card of words and figures beside them."""

    tab = "decide"
    decision: ClassVar[str]
    maps: MapGroup

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.words = text(css_classes=[f"decided-{self.decision}"])
        self._held, self._held_at = 0, 0.0
        self._forecast: tuple[Atlas, bool, Forecast] | None = None

    @property
    def in_view(self) -> bool:
        return super().in_view and self.state.decision == self.decision

    def follow(self, refresh: Callable[[], None], *names: str) -> None:
        super().follow(refresh, *names, "decision")

    def arrange(self, controls: Iterable[Any], download: Callable[[], None] | None) -> None:
        state = self.state
        first = [widget_for(state, "decision", buttons=True), PlanSwitch(state), floor_field(self)]
        controls = [*controls, *([button("Download CSV", download)] if download else [])]
        for control in controls:
            control.align = "center"
        self.layout = grid(
            "decide",
            row(*first, area="bar", gap="4px 20px"),
            row(*controls, area="controls", gap="4px 20px"),
            self.maps,
            card("", self.words, area="words", scroll=True),
        )

    def forecast(self, atlas: Atlas, plan: bool) -> Forecast:
        """For a job to call. It fits Fused, if the atlas has yet to."""
        if not ((kept := self._forecast) and kept[0] is atlas and kept[1] == plan):
            area = Pixels.of(atlas.scene) if atlas.scene else None
            made = Forecast.of(atlas.whole_fit(plan), area, getattr(atlas, "level", None))
            kept = self._forecast = atlas, plan, made
        return kept[2]

    def show_site(self, atlas: Atlas) -> None:
        """Without the pilots' base stations, which take no part in a decision."""
        self.maps.show_site(replace(atlas.scene or self.state.scene, base_stations=()), atlas)

    def derive(self, work: Callable[[], Any], done: Callable[[Any], None], **how: Any) -> None:
        self.state.derive(f"decide {self.decision}", work, done, failed=self.failed, **how)

    def failed(self, cause: str) -> None:
        self.maps.draw({}, None)
        self.words.object = note(f"{cause[:1].upper()}{cause[1:]}.", "problem")

    def dragged(self, points: np.ndarray, x: float, y: float, area: Pixels) -> str:
        """The `points` as a setting, with the one that the pointer holds moved to (x, y)."""
        now, points = time.monotonic(), points.copy()
        if now - self._held_at > HELD_SECONDS or self._held >= len(points):
            self._held = int(np.hypot(*(points - (x, y)).T).argmin())
        self._held_at, points[self._held] = now, area.clamp((x, y))
        digits = max(0, 3 - int(np.log10(area.width)))
        return " ".join(f"{a:.{digits}f},{b:.{digits}f}" for a, b in points)


def points_in(setting: str, count: int) -> np.ndarray | None:
    """The `count` points that a setting lists, or None if it lists no such."""
    try:
        points = np.array([part.split(",") for part in setting.split()], float)
    except ValueError:
        return None
    return points if points.shape == (count, 2) and np.isfinite(points).all() else None


def numbered(points: np.ndarray) -> list[dict[str, Any]]:
    """Pins for a map."""
    return [
        {"at": point, "label": f"{number}", "colour": TRANSMITTER, "size": 1}
        for number, point in enumerate(points.tolist(), 1)
    ]
