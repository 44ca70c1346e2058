"""Channels and powers for pairs of devices."""

from collections.abc import Callable
from html import escape
from typing import Any

import numpy as np

from cgmoe.decisions.assignment import Assignment, Spectrum, assign
from cgmoe.decisions.forecast import Forecast
from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.evaluation.maps.traced import TracedAtlas
from cgmoe.files.export import csv_bytes
from cgmoe.plots.look import CHANNELS, COLOURS
from cgmoe.survey import Survey
from cgmoe.trials.channels import DROPS, Trial

from ...browser.maps import MapGroup
from ...state import State
from ..base import mark, note, table, title
from ..controls import button, field, widget_for
from .base import Decision, points_in

SETTINGS = ("pairs", "channels", "powers", "power_dbm", "noise_dbm")
DROPS_AT_ONCE = 3
KEY = (
    "Each line is a pair, numbered by its channel, and a small disc sends less power. Weak pairs "
    "often crowd one channel, which keeps the others clear."
)


class ChannelsView(Decision):
    decision = "channels"

    def _lay_out(self, *more: Any, download: Callable[[], None] | None = None) -> None:
        state = self.state
        self.maps = MapGroup(state, {"pairs": "m0"}, self._drag)
        boxes = [field(state, name, width=64) for name in SETTINGS if name != "powers"]
        self.arrange([*boxes, widget_for(state, "powers"), *more], download)

    def _drag(self, x: float, y: float) -> None:
        """Simulated pairs stay where they were dropped."""

    def _spectrum(self) -> Callable[[], Spectrum]:
        """For a job to call, so that a refusal is the job's."""
        given = self.state.channels, self.state.power_dbm, self.state.noise_dbm
        return lambda: Spectrum(*given)

    def _draw(self, atlas: Atlas, area: Pixels, chosen: Assignment, ends: np.ndarray) -> None:
        rays, pins = [], []
        sizes = 1 + (chosen.power_dbm - chosen.power_dbm.max()) / 90
        for (tx, rx), channel, size in zip(ends.tolist(), chosen.channel, sizes, strict=True):
            colour = CHANNELS[(channel - 1) % len(CHANNELS)]
            rays.append({"corners": [*tx, *rx], "width": 3, "colour": colour})
            pins.append({"at": rx, "label": "", "colour": colour, "size": 0.45})
            pins.append({"at": tx, "label": f"{channel}", "colour": colour, "size": float(size)})
        self.show_site(atlas)
        self.maps.draw({}, None, area=area, rays=rays, pins=pins)


class SimulatedChannels(ChannelsView):
    """Every estimator decides for the same random pairs, and the true gains say what it gets."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._lay_out()
        mark(self.layout, rates=True)  # On a phone the comparison comes before the one drop's map.
        self.follow(self._decide, "atlas", "plan", *SETTINGS)

    def _decide(self) -> None:
        state = self.state
        if not isinstance(atlas := state.atlas, TracedAtlas):
            return
        plan, pairs, equal, spectrum = state.plan, state.pairs, not state.powers, self._spectrum()

        def start() -> tuple[Trial, Assignment, np.ndarray]:
            trial = Trial(atlas.experiment, plan, pairs, spectrum(), equal)
            drop = trial.drop(0)
            return trial, assign(trial.fit, drop.pairs, trial.spectrum, None, equal), drop.ends

        def started(made: tuple[Trial, Assignment, np.ndarray]) -> None:
            trial, chosen, ends = made
            heading = ["Channels", f"as {chosen.estimator} assigns them in the first drop", ""]
            self.maps.configure(heading={"pairs": heading})
            self._draw(atlas, atlas.pixels, chosen, ends)
            self._compare(trial, DROPS_AT_ONCE)

        self.derive(start, started, label="Assigning channels")

    def _compare(self, trial: Trial, drops: int) -> None:
        """The means sharpen as the drops come in."""

        def done(rates: dict[str, np.ndarray]) -> None:
            self._tabulate(rates, drops)
            if drops < DROPS:
                self._compare(trial, min(drops + DROPS_AT_ONCE, DROPS))

        self.derive(lambda: trial.mean_rates(drops), done, label="Dropping pairs")

    def _tabulate(self, rates: dict[str, np.ndarray], drops: int) -> None:
        most = max(delivered for _, delivered in rates.values())
        rows = [
            [
                name,
                "" if np.isnan(promised) else f"{promised:.1f}",
                f"<b>{delivered:.1f}</b>",
                f'<div class="share" style="width: {delivered / most:.1%}; background: '
                f'{COLOURS.get(name, "var(--muted)")}"></div>',
            ]
            for name, (promised, delivered) in rates.items()
        ]
        self.words.object = (
            title("Sum rate", f"bit/s/Hz, mean of {drops} drops")
            + table(["decided on", "promised", "delivered", ""], rows)
            + note(f"{KEY} Each drop has other pairs of new sensors, since one proves nothing.")
        )


class OwnChannels(ChannelsView):
    """The pairs start at random places, and the visitor drags their ends to the real ones."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.found: tuple[Forecast, Assignment, np.ndarray] | None = None
        again = button("Scatter the pairs", lambda: state.change("Scattering", {"pair_places": ""}))
        self._lay_out(again, download=self._download)
        self.maps.configure(heading={"pairs": ["Channels", "drag either end of a pair", ""]})
        self.follow(lambda: setattr(again, "disabled", not state.pair_places), "pair_places")
        self.follow(self._decide, "atlas", "pair_places", *SETTINGS)

    def _decide(self) -> None:
        state = self.state
        if not (atlas := state.atlas):
            return
        plan, count, equal, spectrum = state.plan, state.pairs, not state.powers, self._spectrum()
        given = points_in(state.pair_places, 2 * count)

        def work() -> tuple[Forecast, Assignment, np.ndarray]:
            forecast = self.forecast(atlas, plan)
            points = forecast.scattered_pairs(count) if given is None else given
            pairs = Survey(forecast.devices(points), *np.arange(2 * count).reshape(-1, 2).T)
            return forecast, assign(forecast.fit, pairs, spectrum(), None, equal), points

        def done(made: tuple[Forecast, Assignment, np.ndarray]) -> None:
            forecast, chosen, points = self.found = made
            self._draw(atlas, forecast.area, chosen, points.reshape(-1, 2, 2))
            cells = zip(chosen.channel, chosen.power_dbm, chosen.sinr_db, chosen.rate, strict=True)
            rows = [
                [escape(forecast.frame.describe(tx)), f"{channel}", *(f"{v:.1f}" for v in values)]
                for tx, (channel, *values) in zip(points[::2].round(1), cells, strict=True)
            ]
            self.words.object = (
                title("Sum rate", "promised", f"{chosen.rate.sum():.1f} bit/s/Hz")
                + note(" ".join([KEY, *chosen.notes]))
                + table(["from", "channel", "dBm", "SINR", "rate"], rows).replace(">-", ">−")
            )

        quick = given is not None and self.found is not None
        self.derive(work, done, label=None if quick else "Assigning channels", interrupt=not quick)

    def _drag(self, x: float, y: float) -> None:
        if self.found:
            forecast, _, points = self.found
            given = points_in(self.state.pair_places, len(points))
            moved = self.dragged(points if given is None else given, x, y, forecast.area)
            self.state.adjust(pair_places=moved)

    def _download(self) -> None:
        if self.found:
            forecast, chosen, points = self.found
            ends = {
                f"{end}_{name}": values
                for end, places in (("tx", points[::2]), ("rx", points[1::2]))
                for name, values in forecast.place_columns(places).items()
            }
            self.state.offer("channels.csv", lambda: csv_bytes(ends | chosen.columns()))
