"""Monte Carlo sweeps, and error against uncertainty."""

from typing import Any

import panel as pn

from cgmoe.errors import InputError
from cgmoe.estimators.registry import ESTIMATORS, PAPER_ESTIMATORS
from cgmoe.evaluation import charts
from cgmoe.evaluation.sweeps.sweep import SPLITS, VARIABLES, SweepPlan, parse_values
from cgmoe.plots.look import FIGURE_FORMATS

from ..address import parse
from ..browser.plot import Plot
from ..desks import SweepRun
from ..state import State, sentence
from .base import View, card, grid, mark, row, text, title
from .controls import button, connect, field, labelled, styled, widget_for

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
        values = styled(pn.widgets.TextInput, width=220, css_classes=["set-sweep_values"])
        self.follow(
            connect(values, self._values, lambda entry: state.adjust(sweep_values=entry[:400])),
            "sweep_values",
            "sweep_over",
            "atlas",
        )
        self.over = over = styled(
            pn.widgets.Select,
            options=dict(State.param.sweep_over.names),
            width=180,
            css_classes=["set-sweep_over"],
        )
        self.follow(
            connect(
                over,
                lambda: state.sweep_over,
                self._choose_variable,
            ),
            "sweep_over",
        )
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
            labelled("Against", State.param.sweep_over.doc, over),
            labelled("Values", State.param.sweep_values.doc, values),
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
            row(self.status, *self.downloads, self.format, area="files"),
        )
        mark(self.layout, measured=not self.errors)
        self.follow(self._offer_variables, "fitted")
        self.follow(self._show, "swept", "sweep_paused")
        self.follow(self._start_unasked, "sweep", "fitted")
        self.follow(
            self._describe, "fitted", "sweep_over", "sweep_values", "sweep_runs", "sweep_fused"
        )
        self.follow(self._by_uncertainty, "scored", "fused")

    @property
    def _used(self) -> dict[str, Any]:
        return self.state.atlas.result.fit.paper.hyperparameters if self.state.atlas else {}

    def _choose_variable(self, name: str) -> None:
        if name != self.state.sweep_over:
            self.state.adjust(sweep_over=name, sweep_values="")

    def _offer_variables(self) -> None:
        """Only the settings that have an effect."""
        state = self.state
        if state.fitted:
            names = (*state.fitted.source.sweep_variables(self._used), state.sweep_over)
            offered = {v.label: name for name, v in VARIABLES.items() if name in names}
            self.over.param.update(options=offered, value=state.sweep_over)

    def _values(self) -> str:
        state, values = self.state, VARIABLES[self.state.sweep_over].values
        if state.sweep_values:
            return state.sweep_values
        if state.fitted:
            values = state.fitted.source.sweep_values(state.sweep_over, self._used)
        return ", ".join(f"{value:g}" for value in values)

    def _plan(self) -> SweepPlan:
        state, values = self.state, parse_values(self._values())
        if len(values) * state.sweep_runs > MOST_FITS:
            raise InputError(f"the page runs at most {MOST_FITS} fits: use cgmoe sweep for more")
        self._check(values)
        request = state.desk.request()
        assert request
        names = ESTIMATORS if state.sweep_fused else PAPER_ESTIMATORS
        over, runs = state.sweep_over, state.sweep_runs
        return request.source.sweep(request.options, over, values, runs, names)

    def _check(self, values: tuple[float, ...]) -> None:
        """A simulation has the page's limits, and not only the engine's."""
        for value in values if self.state.sweep_over in ("links", "sensors") else ():
            parse(self.state.sweep_over, str(value))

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
        state.change("Running a sweep", {"sweep": run, "sweep_paused": False})

    def _show(self) -> None:
        result = self.state.swept
        for split, plot in self.curves.items():
            if result and result.done:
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
        detail = "mean and 95 % band" if current else "for earlier settings: Run again"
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

    def _check(self, values: tuple[float, ...]) -> None:
        pass
