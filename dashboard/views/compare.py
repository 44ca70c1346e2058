"""Pin a result, then see what changed since and what it did to the scores."""

from html import escape
from typing import Any

from cgmoe.doors.results import Result

from ..address import preset_name
from ..settings import Settings
from ..state import State
from .base import View, card, row, table, text, title
from .controls import button
from .scores import SPLITS, splits_of


def _facts(result: Result) -> dict[str, Any]:
    """What a result was made from, by label."""
    options = result.fit.options
    values = result.fit.paper.hyperparameters | {
        "gate": options.gate,
        "gate_solver": options.gate_solver,
    }
    facts: dict[str, Any] = {"Data": f"{len(result.fit.survey):,} measured links"}
    if experiment := result.experiment:
        scene = experiment.scene
        values = vars(experiment.conditions) | values
        site = preset_name(scene) or (
            f"{len(scene.walls)} walls, {len(scene.base_stations)} stations "
            f"#{hash(scene) % 1000:03}"
        )
        facts = {"Data": "simulated", "Site": site}
    return facts | {
        Settings.param[name].label: f"{v:g}" if isinstance(v, float) else v
        for name, v in values.items()
    }


class Comparison(View):
    tab = "lab"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.pinned: tuple[dict[str, Any], dict[str, dict[str, float]]] | None = None
        self.body = text(css_classes=["comparison"])
        heading = text(title("Compare"), sizing_mode=None, styles={"flex": "1"}, align="center")
        self.layout = card(
            "",
            row(heading, button("Pin this result", self._pin)),
            self.body,
            area="compare",
            optional=True,
            scroll=True,
        )
        self.follow(self._show, "scored")

    def _pin(self) -> None:
        if self.state.scored:
            result = self.state.scored
            self.pinned = _facts(result), {split: result.nmse(split) for split in SPLITS}
            self._show()

    def _show(self) -> None:
        if not self.pinned or not self.state.scored:
            self.body.object = (
                "<p>Pin this result, then change any setting or click a surface. What changed "
                "appears here, with the NMSE before and after.</p>"
            )
            return
        result, (facts, scores) = self.state.scored, self.pinned
        changes = [
            f"{label}: {facts[label]} → {value}"
            for label, value in _facts(result).items()
            if facts.get(label, value) != value
        ]
        markup = f'<p class="note">{escape("; ".join(changes) or "Nothing has changed yet.")}</p>'
        for split in splits_of(result)[:1]:
            before, now = scores[split], result.nmse(split)
            rows = (
                [
                    name,
                    f"{before[name]:.3f}",
                    f"{now[name]:.3f}",
                    f"{now[name] - before[name]:+.3f}",
                ]
                for name in now
                if name in before
            )
            markup += table([f"NMSE, {split}", "pinned", "now", "change"], rows)
        self.body.object = markup
