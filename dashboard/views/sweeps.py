"""Monte Carlo sweeps, and error against uncertainty."""

import panel as pn

from cgmoe.errors import InputError
from cgmoe.estimators.options import ESTIMATORS, PAPER_ESTIMATORS
from cgmoe.evaluation import charts
from cgmoe.evaluation.experiment import Experiment
from cgmoe.evaluation.sweeps.measured import (
    MEASURED_VARIABLES,
    MeasuredSweep,
    Study,
    suggested_values,
)
from cgmoe.evaluation.sweeps.results import SweepResult
from cgmoe.evaluation.sweeps.sweep import (
    LOCALISATION_OF,
    SPLITS,
    VARIABLES,
    Plan,
    Scores,
    Sweep,
    parse_values,
)
from cgmoe.plots.look import FIGURE_FORMATS

from ..address import parse
from ..browser.plot import Plot
from ..fitting import sweep_job
from ..state import State, sentence
from .base import View, card, grid, row, text, title
from .controls import button, connect, field, labelled, styled, widget_for

MOST_FITS = 1000


class SweepsTab(View):
    tab = "sweeps"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.running = False
        self.curves = {split: Plot(state, f"sweep {split}") for split in (*SPLITS, "all")}
        self.errors = {split: Plot(state, f"uncertainty {split}") for split in SPLITS}
        self.titles = {split: text(title(charts.SPLIT_TITLES[split])) for split in self.curves}
        values = styled(pn.widgets.TextInput, width=220, css_classes=["set-sweep_values"])
        self.follow(
            connect(
                values, self._values, lambda entry: state.param.update(sweep_values=entry[:400])
            ),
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
                lambda name: (
                    name == state.sweep_over or state.param.update(sweep_over=name, sweep_values="")
                ),
            ),
            "sweep_over",
        )
        self.start, self.stop = (
            button("Run", self._start, primary=True),
            button("Cancel", self._stop, disabled=True),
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
        self.follow(self._arrange, "source", "atlas", "localisation", "gate")
        self.follow(self._show, "sweep")
        self.follow(self._start_unasked, "sweep_wanted")
        self.follow(self._caption, "atlas")
        self.follow(self._by_uncertainty, "scored", "fused")

    def _arrange(self) -> None:
        """Offer only the settings that have an effect."""
        state, measured = self.state, bool(self.state.source)
        self.layout.css_classes = ["grid", "sweeps", *["measured"] * measured]
        for name, holder in self.cards.items():
            holder.visible = (name == "all") == measured
        names = [n for n in VARIABLES if LOCALISATION_OF.get(n) in (None, state.localisation)]
        if measured:
            names = [
                "links",
                *(state.atlas.result.fit.paper.hyperparameters if state.atlas else ()),
            ]
        offered = {v.label: n for n, v in VARIABLES.items() if n in (*names, state.sweep_over)}
        self.over.param.update(options=offered, value=state.sweep_over)

    def _base(self) -> Experiment | Study:
        state, source = self.state, self.state.source
        return Study(source.train, source.test, state.options()) if source else state.experiment()

    def _values(self) -> str:
        state, values = self.state, VARIABLES[self.state.sweep_over].values
        if state.sweep_values:
            return state.sweep_values
        if state.source and state.atlas and state.sweep_over in MEASURED_VARIABLES:
            study = Study(state.source.train, state.source.test, state.options())
            used = state.atlas.result.fit.paper.hyperparameters
            values = suggested_values(study, state.sweep_over, used)
        return ", ".join(f"{value:g}" for value in values)

    def _plan(self) -> Plan:
        state, base, values = self.state, self._base(), parse_values(self._values())
        if len(values) * state.sweep_runs > MOST_FITS:
            raise InputError(f"the page runs at most {MOST_FITS} fits: use cgmoe sweep for more")
        names = ESTIMATORS if state.sweep_fused else PAPER_ESTIMATORS
        if isinstance(base, Study):
            # On given test links, only the choice of training links varies between runs.
            runs = 1 if base.test and state.sweep_over != "links" else state.sweep_runs
            return MeasuredSweep(base, state.sweep_over, values, runs, names)
        for value in values if state.sweep_over in ("links", "sensors") else ():
            parse(state.sweep_over, str(value))  # The page's limits, not only the engine's.
        return Sweep(base, state.sweep_over, values, state.sweep_runs, names)

    def _start_unasked(self) -> None:
        """So that the tab never shows empty axes, nor a lesson another step's curves."""
        if self.state.sweep_wanted:
            self.state.sweep_wanted = False
            self._start(unasked=True)

    def _start(self, unasked: bool = False) -> None:
        try:
            self._advance(SweepResult(self._plan(), {}))
        except InputError as error:
            if not unasked:
                self.state.say(str(error))
            for plot in self.curves.values() if not self.state.sweep else ():
                plot.say(sentence(str(error)))

    def _advance(self, result: SweepResult) -> None:
        """One fit at a time, so that other visitors' work gets its turn in between."""
        state, plan = self.state, result.plan
        self.running = bool(result.caveat)
        state.sweep = result
        if not self.running:
            return
        task = plan.tasks[len(result.done)]

        def finished(scores: Scores) -> None:
            if state.sweep is result:  # Otherwise a closed lesson has put an earlier one back.
                self._advance(SweepResult(plan, {**result.done, task: scores}))
            else:
                self._stop()

        def failed(cause: str) -> None:
            state.say(cause)
            self._stop()

        work, lane = sweep_job(plan, task)
        state.worker.submit("sweep", work, finished, failed, lane=lane)

    def _stop(self) -> None:
        self.state.worker.drop("sweep")
        self.running = False
        self._show()

    def _show(self) -> None:
        if not (result := self.state.sweep):
            return
        done, total = len(result.done), len(result.plan.tasks)
        for split in result.plan.splits:
            plot = self.curves[split]
            if done:
                plot.draw(charts.sweep(result, split))
            else:
                plot.say("Running the first fit…" if self.running else "Press Run to sweep.")
        status = "running" if self.running else "cancelled" if done < total else "finished"
        self.status.object = (
            f'<p><progress value="{done}" max="{total}"></progress> {done} of {total} fits, '
            f"{status}</p>"
        )
        self.stop.disabled = not self.running
        for download in self.downloads:
            download.disabled = not done
        self._caption()

    def _caption(self) -> None:
        """Curves stay up when the settings change, and must then not pass for current."""
        state = self.state
        if state.sweep:
            current = bool(state.problem) or self._base() == state.sweep.plan.base
            detail = "mean and 95 % band" if current else "for earlier settings: Run again"
            for split, heading in self.titles.items():
                heading.object = title(charts.SPLIT_TITLES[split], detail)

    def _csv(self) -> None:
        if result := self.state.sweep:
            self.state.offer("sweep.csv", lambda: result.plan.csv(result.points))

    def _figure(self) -> None:
        result, kind = self.state.sweep, self.format.value

        def make() -> bytes:
            from cgmoe.plots import backends, figures

            return backends.figure_bytes(lambda: figures.sweep_figure(result), kind)

        if result:
            self.state.offer(f"sweep.{kind}", make)

    def _by_uncertainty(self) -> None:
        state = self.state
        if state.source or not (result := state.fused.result if state.fused else state.scored):
            return
        for split, plot in self.errors.items():
            outcome = result.outcome
            if outcome and (chart := charts.error_against_uncertainty(outcome, split)).layers:
                plot.draw(chart)
            else:
                plot.say("This takes 70 such test links whose uncertainties differ.")
