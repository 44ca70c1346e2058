"""Bringing measurements or a model, and seeing what was understood of them."""

import functools
from dataclasses import replace
from html import escape

import panel as pn

from cgmoe.estimators.options import Options
from cgmoe.evaluation.exports.tables import sample_files
from cgmoe.files import measurements
from cgmoe.files.columns import IGNORE, family, roles_of
from cgmoe.files.models.archive import read_fit
from cgmoe.files.storage import File
from cgmoe.survey import Sensors

from ..browser.upload import Upload
from ..sources import Measured
from ..state import State
from ..uploads import KINDS, Reading, measured, understand
from .base import View, card, grid, row, text, title
from .base import table as html_table
from .controls import button, styled, widget_for

TABLES = ".csv,.tsv,.txt,.xlsx"
MOST_COLUMNS = 40  # Offered for assigning; unrecognised ones come first.
FORMATS = {
    "sensors": (
        "<p>One row for each sensor: <code>id</code>, and any of <code>x</code> and "
        "<code>y</code> (or <code>latitude</code> and <code>longitude</code>), "
        "<code>uncertainty</code>, and pilot features <code>com_…</code>. An empty cell is a "
        "missing value.</p><p>Not needed if the links carry their own coordinates.</p>"
    ),
    "train": (
        "<p>One row for each measurement: <code>tx</code>, <code>rx</code> and "
        "<code>gain_db</code> (or <code>path_loss</code>), with ids from the sensors file.</p>"
        "<p>Or self-contained: <code>tx_x</code>, <code>tx_y</code>, <code>rx_x</code>, "
        "<code>rx_y</code>, <code>gain_db</code>, and optionally <code>tx_uncertainty</code>, "
        "<code>tx_com_…</code> and the same for <code>rx</code>.</p>"
    ),
    "test": (
        "<p>Optional: links to score on, in either form. Without them, a fifth of the training "
        "links is held out.</p><p>All three can be CSV with any usual separator, or .xlsx. They "
        "stay in the server's memory for your visit only.</p>"
    ),
}
EXAMPLES: dict[str, list[tuple[str, ...]]] = {
    "sensors": [
        ("id", "x", "y", "uncertainty", "com_1_2"),
        ("a", "12.0", "40.5", "3.1", "−18.2"),
        ("b", "55.2", "31.0", "8.4", "6.9"),
        ("c", "", "", "", "22.5"),
    ],
    "train": [
        ("tx", "rx", "gain_db"),
        ("a", "b", "−66.1"),
        ("b", "c", "−58.7"),
        ("b", "a", "−64.9"),
    ],
    "test": [
        ("tx_x", "tx_y", "rx_x", "rx_y", "gain_db"),
        ("12.0", "40.5", "80.3", "9.6", "−79.0"),
        ("33.8", "2.1", "55.2", "31.0", "−63.4"),
    ],
}


class DataTab(View):
    tab = "data"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.readings: dict[str, Reading] = {}
        self.bodies = {
            kind: pn.Column(
                sizing_mode="stretch_width",
                margin=0,
                styles={"gap": "4px"},
                css_classes=[f"file-{kind}"],
            )
            for kind in KINDS
        }
        self.removes = {
            kind: button("Remove", functools.partial(self._remove, kind)) for kind in KINDS
        }
        self.fit = button("Fit and show the maps", self._fit, primary=True)
        cards = [
            card(
                title(name),
                row(
                    Upload(
                        f"Upload {name.lower()}",
                        TABLES,
                        functools.partial(self._read, kind),
                        state.say,
                    ),
                    self.removes[kind],
                ),
                self.bodies[kind],
                scroll=True,
            )
            for kind, name in KINDS.items()
        ]
        samples = button(
            "Download sample files", lambda: state.offer("cgmoe-samples.zip", sample_files)
        )
        self.layout = grid(
            "data",
            row(
                self.fit,
                Upload("Open a model", ".npz", self._open_model, state.say),
                samples,
                widget_for(state, "overlay"),
                area="bar",
            ),
            *cards,
        )
        self._show({})

    def _read(self, kind: str, file: File) -> None:
        reader = measurements.sensors_table if kind == "sensors" else measurements.links_table
        self.state.notice = ""
        self.state.run(
            f"read {kind}",
            lambda: reader(file),
            lambda table: self._understand({**self.readings, kind: Reading(table, {})}),
            label="Reading the file",
        )

    def _remove(self, kind: str) -> None:
        self._understand(
            {other: reading for other, reading in self.readings.items() if other != kind}
        )

    def _assign(self, kind: str, heading: str, role: str) -> None:
        if reading := self.readings.get(kind):
            self._understand(
                {
                    **self.readings,
                    kind: replace(reading, assigned={**reading.assigned, heading: role}),
                }
            )

    def _understand(self, files: dict[str, Reading]) -> None:
        self.readings, self.fit.disabled = files, True
        self.state.run(
            "understand", lambda: understand(files), self._show, label="Reading the columns"
        )

    def _show(self, readings: dict[str, Reading]) -> None:
        self.readings = readings
        self.fit.disabled = measured(readings) is None
        for kind, body in self.bodies.items():
            self.removes[kind].visible = kind in readings
            body.objects = (
                self._report(kind, readings[kind]) if kind in readings else [text(_format(kind))]
            )

    def _report(self, kind: str, reading: Reading) -> list[pn.viewable.Viewable]:
        table = reading.table
        markup = (
            f"<p><strong>{escape(table.file.label)}</strong>: {len(table.rows):,} "
            f"rows{_summary(reading)}</p>"
        )
        if reading.problem:
            markup += f'<p class="problem">{escape(reading.problem)}</p>'
        markup += "".join(
            f'<p class="note">{escape(note.removeprefix(f"{table.file.label}: "))}</p>'
            for note in table.notes
        )
        allowed = measurements.SENSOR_ROLES if kind == "sensors" else measurements.LINK_ROLES
        roles = [
            family(role) if role else IGNORE for role in roles_of(table, allowed, reading.assigned)
        ]
        order = sorted(range(len(roles)), key=lambda column: roles[column].endswith("com"))
        choices = {(role.replace("com", "feature")): role for role in (IGNORE, *allowed)}
        lines = []
        for column in order[:MOST_COLUMNS]:
            heading = table.header[column]
            select = styled(
                pn.widgets.Select,
                options=choices,
                value=roles[column],
                width=132,
                css_classes=[f"role-{column}"],
            )
            select.param.watch(
                lambda event, heading=heading: self._assign(kind, heading, event.new), "value"
            )
            lines.append(
                pn.Row(
                    text(
                        title(heading[:40], table.rows[0][column][:40]),
                        align="center",
                        styles={"min-width": "0"},
                    ),
                    select,
                    sizing_mode="stretch_width",
                    margin=0,
                    styles={"flex": "none"},
                )
            )
        more = [text(f'<p class="note">And {len(order) - MOST_COLUMNS} more columns.</p>')] * (
            len(order) > MOST_COLUMNS
        )
        return [text(markup), *lines, *more]

    def _fit(self) -> None:
        if source := measured(self.readings):
            self.state.adopt(source, Options())

    def _open_model(self, file: File) -> None:
        def read() -> tuple[Measured, Options]:
            fit = read_fit(file)
            return Measured.of_model(file.label, fit), fit.options

        self.state.run(
            "adopt", read, lambda opened: self.state.adopt(*opened), label="Reading the model"
        )


def _format(kind: str) -> str:
    header, *rows = EXAMPLES[kind]
    return f'{FORMATS[kind]}<p class="note">For example:</p>{html_table(header, rows)}'


def _summary(reading: Reading) -> str:
    if reading.value is None:
        return ""
    sensors = (
        reading.value if isinstance(reading.value, Sensors) else reading.value.compact().sensors
    )
    links = "" if sensors is reading.value else f"{len(reading.value):,} links between "
    return (
        f". Understood {links}{len(sensors):,} sensors: {sensors.has_position.sum():,} with a "
        "position, "
        f"{sensors.has_features.sum():,} with features ({len(sensors.feature_names)} kinds)."
    )
