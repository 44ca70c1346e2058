"""Monte Carlo sweeps, and error against uncertainty."""

import math

import panel as pn

from cgmoe.errors import InputError
from cgmoe.evaluation import charts
from cgmoe.evaluation.sweeps.sweep import SPLITS, SweepPlan, curve_names
from cgmoe.plots.look import FIGURE_FORMATS

from ..address import parse
from ..browser.plot import Plot
from ..desks import SweepRun
from ..state import State, sentence
from .base import View, card, grid, mark, row, text, title
from .controls import button, field, styled, widget_for
from .swept_setting import SweptSetting

MOST_FITS = 1000


class SweepsTab(View):
    tab = "sweeps"
    splits: tuple[str, ...] = SPLITS
    splits_by_uncertainty: tuple[str, ...] = SPLITS

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.curves = {split: Plot(state, f"sweep {split}") for split in self.splits}
        self.errors = {
            split: Plot(state, f"uncertainty {split}") for split in self.splits_by_uncertainty
        }
        self.titles = {split: text(title(charts.SPLIT_TITLES[split])) for split in self.curves}
        self.first = SweptSetting(self, "sweep_over", "sweep_values")
        self.second = SweptSetting(self, "sweep_second", "sweep_second_values")
        self.estimator = field(state, "sweep_shown", width=104)
        self.start, self.stop = (
            button("Run", self._start, primary=True),
            button("Pause", lambda: state.adjust(sweep_paused=not state.sweep_paused)),
        )
        self.format = styled(pn.widgets.Select, options=list(FIGURE_FORMATS), width=66)
        self.downloads = [
            button("Download CSV", self._csv, disabled=True),
            button("Download figure", self._figure, disabled=True),
        ]
        self.status = text(
            sizing_mode=None,
            styles={"flex": "1 0 20em"},
            align="center",
            css_classes=["sweep-status"],
        )
        settings = (
            *(row(*each.controls, fill=False) for each in (self.first, self.second)),
            field(state, "sweep_runs", width=64),
            widget_for(state, "sweep_fused"),
        )
        self.cards = {
            **{s: card(self.titles[s], plot, area=s) for s, plot in self.curves.items()},
            **{
                f"by_{s}": card(
                    title("Error against uncertainty", f"{s} sensors"), plot, area=f"by_{s}"
                )
                for s, plot in self.errors.items()
            },
        }
        self.layout = grid(
            "sweeps",
            row(*settings, self.start, self.stop, area="bar"),
            *self.cards.values(),
            row(self.status, self.estimator, *self.downloads, self.format, area="files"),
        )
        mark(self.layout, measured=not self.errors)
        self.follow(self._show, "swept", "sweep_paused", "sweep_shown")
        self.follow(self._start_unasked, "sweep", "fitted")
        self.follow(self._describe, "fitted", *(n for n in State.param if n.startswith("sweep_")))
        self.follow(self._by_uncertainty, "scored", "fused")
        self.obey_lessons()

    def controls_for(self, pictures: list[str]) -> list[str]:
        return ["bar", "files"]

    def _plan(self) -> SweepPlan:
        state, request = self.state, self.state.desk.request()
        assert request
        if self.first.name == self.second.name:
            raise InputError("the two swept settings must differ")
        swept = self.first.swept() | self.second.swept()
        if math.prod(map(len, swept.values())) * state.sweep_runs > MOST_FITS:
            raise InputError(f"the page runs at most {MOST_FITS} fits: use cgmoe sweep for more")
        self._check(swept)
        names = tuple(name for name in curve_names() if state.sweep_fused or name != "Fused")
        return request.source.sweep(request.options, swept, state.sweep_runs, names)

    def _check(self, swept: dict[str, tuple[float, ...]]) -> None:
        """A simulation has the page's limits, and not only the engine's."""
        for name in ("links", "sensors"):
            for value in swept.get(name, ()):
                parse(name, str(value))

    def _start_unasked(self) -> None:
        """So that the tab never shows empty axes."""
        if self.state.fitted and not self.state.sweep:
            try:
                self.state.amend(sweep=SweepRun(self._plan()), sweep_paused=False)
            except InputError as error:
                for plot in self.curves.values():
                    plot.say(sentence(str(error)))

    def _start(self) -> None:
        state = self.state
        try:
            plan = self._plan()
        except InputError as error:
            state.say(str(error))
            return
        same = state.sweep and state.sweep.plan == plan
        run = state.sweep if same else SweepRun(plan)
        replaced = not same and state.sweep and len(state.sweep.done) == len(state.sweep.plan.tasks)
        says = "This sweep takes the place of the last one." if replaced else ""
        state.change("Running a sweep", {"sweep": run, "sweep_paused": False}, says)

    def _show(self) -> None:
        result = self.state.swept
        self.estimator.visible = is_grid = bool(result and result.plan.second)
        mark(self.layout, heat=is_grid)
        name = self.state.sweep_shown
        for split, plot in self.curves.items():
            if is_grid and result.done and any(point.estimator == name for point in result.points):
                plot.draw(charts.sweep_grid(result, split, name))
            elif is_grid and result.done:
                plot.say(f"This sweep has no {name}: choose another below.")
            elif result and result.done:
                plot.draw(charts.sweep(result, split))
            else:
                plot.say("Paused." if self.state.sweep_paused else "Running the first fit…")
        for download in self.downloads:
            download.disabled = not (result and result.done)
        self._describe()

    def _describe(self) -> None:
        """Curves stay up when the settings change, and must then not pass for current."""
        state = self.state
        if not (result := state.swept):
            self.status.object, self.stop.disabled = "", True
            return
        try:
            current = self._plan() == result.plan
        except InputError:
            current = False
        done, total = len(result.done), len(result.plan.tasks)
        status = "finished" if done == total else "paused" if state.sweep_paused else "running"
        if not current:
            status = f"{status + ', ' if done < total else ''}for earlier settings: press Run"
        self.status.object = (
            f'<p><progress value="{done}" max="{total}"></progress> {done} of {total} fits, '
            f"{status}</p>"
        )
        self.stop.param.update(
            label="Resume" if state.sweep_paused else "Pause", disabled=done == total
        )
        about = f"NMSE of {state.sweep_shown}" if result.plan.second else "mean and 95 % band"
        detail = about if current else "for earlier settings: Run again"
        for split, heading in self.titles.items():
            heading.object = title(charts.SPLIT_TITLES[split], detail)

    def _csv(self) -> None:
        if result := self.state.swept:
            self.state.offer("sweep.csv", lambda: result.plan.csv(result.points))

    def _figure(self) -> None:
        result, kind = self.state.swept, self.format.value

        def make() -> bytes:
            from cgmoe.plots import backends, figures

            return backends.figure_bytes(lambda: figures.sweep_figure(result), kind)

        if result:
            self.state.offer(f"sweep.{kind}", make)

    def _by_uncertainty(self) -> None:
        state = self.state
        if not (result := state.fused.result if state.fused else state.scored):
            return
        for split, plot in self.errors.items():
            outcome = result.outcome
            if outcome and (chart := charts.error_against_uncertainty(outcome, split)).layers:
                plot.draw(chart)
            else:
                plot.say("This takes 70 such test links whose uncertainties differ.")


class OwnSweepsTab(SweepsTab):
    """Measurements have one set of held-out links, and are swept only within themselves."""

    splits, splits_by_uncertainty = ("all",), ()

    def _check(self, swept: dict[str, tuple[float, ...]]) -> None:
        pass
