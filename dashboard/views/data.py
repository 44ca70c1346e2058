"""Bringing measurements or a model, and confirming what was understood of them."""

import functools
from dataclasses import replace
from typing import Any

import panel as pn

from cgmoe.errors import InputError
from cgmoe.estimators.fit import Fit
from cgmoe.evaluation.exports.tables import sample_files
from cgmoe.evaluation.sources.measured import Measured
from cgmoe.files.models.archive import read_fit
from cgmoe.files.storage import File
from cgmoe.files.table import Table

from ..browser.preview import Preview
from ..browser.upload import Upload
from ..own_data import CHANNEL, fit_data
from ..state import State
from ..theme import style
from ..uploads import KINDS, Uploads
from . import previews, questions
from .base import View, row
from .controls import button


class DataTab(View):
    tab = "data"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._latest = state.uploads  # With any answers that are still being read.
        self.removes = {
            kind: button("Remove", functools.partial(self._take, kind, None)) for kind in KINDS
        }
        self.fit = button("Fit and show the maps", self._fit, primary=True)
        self.cards = {kind: self._card(kind) for kind in KINDS}
        samples = button(
            "Download sample files", lambda: state.offer("cgmoe-samples.zip", sample_files)
        )
        bar = row(
            self.fit,
            Upload("Open a model", ".npz", self._open_model, state.say),
            samples,
        )
        self.layout = pn.Column(
            bar,
            *self.cards.values(),
            css_classes=["files"],
            stylesheets=[style("data.css")],
            sizing_mode="stretch_both",
            margin=0,
        )
        self.follow(self._show, "uploads", "data")

    def _card(self, kind: str) -> Preview:
        # Any file may be chosen: loggers have endings of their own.
        upload = Upload(
            f"Upload {KINDS[kind].lower()}", "", functools.partial(self._read, kind), self.state.say
        )
        return Preview(
            functools.partial(self._answer, kind),
            heading=KINDS[kind],
            buttons=pn.Row(upload, self.removes[kind], margin=0, styles={"gap": "6px"}),
            sizing_mode="stretch_width",
        )

    def _read(self, kind: str, file: File, sheet: str = "") -> None:
        uploads = self._latest
        self.state.say("")
        self.state.run(
            f"read {kind}",
            lambda: uploads.opened(kind, file, sheet),
            functools.partial(self._take, kind),
            label="Reading the file",
        )

    def _take(self, kind: str, table: Table | None) -> None:
        old, says = self._latest.readings.get(kind), ""
        if old and not (table and table.file == old.table.file):
            says = f"{old.table.file.label} is {'replaced' if table else 'removed'}."
        self._understand(self._latest.with_table(kind, table), says)

    def _answer(self, kind: str, topic: str, answer: Any) -> None:
        uploads = self._latest
        if kind not in uploads.readings:
            return
        if topic == "sheet" and isinstance(answer, str):
            return self._read(kind, uploads.readings[kind].table.file, answer)
        try:
            self._understand(questions.after(uploads, kind, topic, answer))
        except InputError as error:
            self.state.say(str(error))

    def _understand(self, uploads: Uploads, says: str = "") -> None:
        self._latest, self.fit.disabled = uploads, True
        self.state.run(
            "understand",
            lambda: uploads.understood(guessing=True),
            lambda read: self.state.change("The uploads", {"uploads": read}, says, "own"),
            label="Reading the columns",
        )

    def _show(self) -> None:
        uploads = self._latest = self.state.uploads
        scoring = self._model_to_score()
        self.fit.label = "Score the model" if scoring else "Fit and show the maps"
        self.fit.disabled = not scoring and uploads.measured() is None
        for kind, card in self.cards.items():
            self.removes[kind].visible = loaded = kind in uploads.readings
            card.param.update(
                content=previews.content(uploads, kind),
                css_classes=["file", f"file-{kind}", *["loaded"] * loaded],
            )

    def _model_to_score(self) -> Measured | None:
        """An opened model, with the test links if no training links are there."""
        source, uploads = self.state.data, self.state.uploads
        if source and source.model and "train" not in uploads.readings:
            test = uploads.survey("test")
            return replace(source, test=test) if test else None
        return None

    def _fit(self) -> None:
        if source := self._model_to_score() or self.state.uploads.measured():
            fit_data(self.state, source)

    def _open_model(self, file: File) -> None:
        def use(fit: Fit) -> None:
            self._understand(replace(self._latest, trained=fit.survey.sensors))
            fit_data(self.state, Measured(fit.survey, model=fit, title=file.label))

        self.state.run(CHANNEL, lambda: read_fit(file), use, label="Reading the model")
