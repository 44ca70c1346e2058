"""Monte Carlo sweeps, and error against uncertainty."""

import numpy as np
import panel as pn
from bokeh.models import BasicTicker, LinearScale, LogScale, LogTicker, PrintfTickFormatter

from cgmoe.errors import InputError
from cgmoe.estimators.options import ESTIMATORS, PAPER_ESTIMATORS
from cgmoe.evaluation import figures
from cgmoe.evaluation.sweeps.sweep import (
    SPLITS,
    VARIABLES,
    Scores,
    Sweep,
    Task,
    parse_values,
    score,
    series,
)

from ..address import parse
from ..plots.base import frame
from ..plots.curves import EstimatorCurves
from ..state import State
from .base import View, grid, row, text, title
from .controls import button, connect, field, labelled, styled, widget_for

MOST_FITS = 1000


class SweepsTab(View):
    tab = "sweeps"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.sweep: Sweep | None = None
        self.done: dict[Task, Scores] = {}
        self.curves = {
            split: EstimatorCurves(f"sweep {split}", VARIABLES["links"].label, "NMSE", 2000)
            for split in SPLITS
        }
        self.errors = {
            split: EstimatorCurves(
                f"uncertainty {split}",
                "larger of the link's two uncertainties (m)",
                "RMS error (dB)",
                25,
            )
            for split in SPLITS
        }
        self.titles = {
            split: text(title(figures.SPLIT_TITLES[split], "press Run to sweep"))
            for split in SPLITS
        }
        values = styled(pn.widgets.TextInput, width=250, css_classes=["set-sweep_values"])
        self.follow(
            connect(
                values, self._values, lambda entry: state.param.update(sweep_values=entry[:400])
            ),
            "sweep_values",
            "sweep_over",
        )
        over = styled(
            pn.widgets.Select,
            options=dict(State.param.sweep_over.names),
            width=180,
            css_classes=["set-sweep_over"],
        )
        self.follow(
            connect(
                over,
                lambda: state.sweep_over,
                lambda name: state.param.update(sweep_over=name, sweep_values=""),
            ),
            "sweep_over",
        )
        self.start, self.stop = (
            button("Run", self._start, primary=True),
            button("Cancel", self._stop, disabled=True),
        )
        self.format = styled(pn.widgets.Select, options=list(figures.FORMATS), width=66)
        self.downloads = [
            button("Download CSV", self._csv, disabled=True),
            button("Download figure", self._figure, disabled=True),
        ]
        self.status = text(
            sizing_mode=None, styles={"flex": "1"}, align="center", css_classes=["sweep-status"]
        )
        settings = (
            labelled("Against", State.param.sweep_over.doc, over),
            labelled("Values", State.param.sweep_values.doc, values),
            field(state, "sweep_runs", width=64),
            widget_for(state, "sweep_fused"),
        )
        self.layout = grid(
            "sweeps",
            row(*settings, self.start, self.stop, area="bar"),
            *(self.figure(self.titles[split], self.curves[split].plot) for split in SPLITS),
            row(self.status, *self.downloads, self.format, area="files"),
            *(
                self.figure(
                    title("Why the gate helps", f"error against uncertainty, {split} sensors"),
                    self.errors[split].plot,
                )
                for split in SPLITS
            ),
        )
        self.follow(self._caption, "atlas")
        self.follow(self._by_uncertainty, "atlas", "fused")

    def _values(self) -> str:
        return self.state.sweep_values or ", ".join(
            f"{value:g}" for value in VARIABLES[self.state.sweep_over].values
        )

    def _plan(self) -> Sweep:
        state = self.state
        if state.source:
            raise InputError("sweeps repeat a simulation: go back to the simulation first")
        values = parse_values(self._values())
        if len(values) * state.sweep_runs > MOST_FITS:
            raise InputError(f"the page runs at most {MOST_FITS} fits: use cgmoe sweep for more")
        for value in values if state.sweep_over in ("links", "sensors") else ():
            parse(state.sweep_over, str(value))  # The page's limits, not only the engine's.
        base = state.experiment()
        return Sweep(
            base,
            state.sweep_over,
            values,
            state.sweep_runs,
            ESTIMATORS if state.sweep_fused else PAPER_ESTIMATORS,
        )

    def _start(self) -> None:
        try:
            self.sweep, self.done = self._plan(), {}
        except InputError as error:
            self.state.say(str(error))
            return
        for curves in self.curves.values():
            logarithmic = self.sweep.logarithmic
            frame(curves.plot.x_range, np.array(self.sweep.values), logarithmic=logarithmic)
            curves.plot.x_scale = LogScale() if logarithmic else LinearScale()
            curves.plot.xaxis.update(
                axis_label=VARIABLES[self.sweep.over].label,
                ticker=LogTicker() if logarithmic else BasicTicker(),
                formatter=PrintfTickFormatter(format="%g"),
            )
        self._advance(self.sweep)

    def _advance(self, sweep: Sweep) -> None:
        """One fit at a time, so that other visitors' work gets its turn in between."""
        count, tasks = len(self.done), sweep.tasks
        points = sweep.summarise(self.done)
        for split, curves in self.curves.items():
            curves.show({name: series(points, split, name) for name in sweep.estimators})
        self._caption()
        self._report("running" if count < len(tasks) else "finished")
        if count == len(tasks):
            return

        def finished(scores: Scores) -> None:
            self.done[tasks[count]] = scores
            self._advance(sweep)

        def failed(cause: str) -> None:
            self.state.say(cause)
            self._report("stopped")

        self.state.worker.submit(
            "sweep",
            lambda: score(sweep.experiment(tasks[count]), sweep.estimators),
            finished,
            failed,
        )

    def _caption(self) -> None:
        """Curves stay up when the settings change, and must then not pass for current."""
        if self.sweep:
            result = self.state.atlas.result if self.state.atlas else None
            current = (
                result is None or result.experiment == self.sweep.base or "fit" in self.state.busy
            )
            detail = (
                "mean and 95 % confidence band" if current else "for earlier settings: Run again"
            )
            for split, heading in self.titles.items():
                heading.object = title(figures.SPLIT_TITLES[split], detail)

    def _stop(self) -> None:
        self.state.worker.cancel("sweep")
        self._report("cancelled")

    def _report(self, status: str) -> None:
        total = len(self.sweep.tasks) if self.sweep else 0
        self.status.object = (
            f'<p><progress value="{len(self.done)}" max="{total}"></progress> {len(self.done)} of '
            f"{total} fits, {status}</p>"
        )
        self.stop.disabled = status != "running"
        for download in self.downloads:
            download.disabled = not self.done

    def _csv(self) -> None:
        if sweep := self.sweep:
            points = sweep.summarise(self.done)
            self.state.offer("sweep.csv", lambda: sweep.csv(points))

    def _figure(self) -> None:
        if sweep := self.sweep:
            points, kind = sweep.summarise(self.done), self.format.value
            self.state.offer(f"sweep.{kind}", lambda: figures.sweep_figure(sweep, points, kind))

    def _by_uncertainty(self) -> None:
        atlas = self.state.fused or self.state.atlas
        outcome = atlas.result.outcome if atlas else None
        for split, curves in self.errors.items():
            x, errors = outcome.by_uncertainty(split) if outcome else (np.empty(0), {})
            frame(curves.plot.x_range, x, start=0)
            curves.show({name: np.array([x, y, y, y]) for name, y in errors.items()})
