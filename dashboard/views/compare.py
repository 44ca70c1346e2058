"""Pin a result, then see what changed since and what it did to the scores."""

from typing import Any

from cgmoe.evaluation.result import Result

from ..desks import Given, Request
from ..state import State
from .base import View, card, note, row, table, text, title
from .controls import button


class Comparison(View):
    tab = "lab"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.body = text(css_classes=["comparison"])
        heading = text(title("Compare"), sizing_mode=None, styles={"flex": "1"}, align="center")
        pin = button("Pin this result", lambda: state.change("Pinning", {"pinned": state.fitted}))
        self.layout = card("", row(heading, pin), self.body, area="compare", scroll=True)
        self.follow(self._compare, "scored", "pinned")

    def _compare(self) -> None:
        state = self.state
        if not (pinned := state.pinned) or not state.scored:
            self.body.object = (
                "<p>Pin this result, then change any setting or click a surface. What changed "
                "appears here, with the NMSE before and after.</p>"
            )
            return
        state.derive("pinned", lambda: pinned.atlas().scored(), self._show, label="Comparing")

    def _show(self, before: Result) -> None:
        state, result = self.state, self.state.scored
        facts = _facts(state.pinned, before)
        changes = [
            f"{label}: {facts[label]} → {value}"
            for label, value in _facts(state.fitted, result).items()
            if facts.get(label, value) != value
        ]
        markup = note("; ".join(changes) or "Nothing has changed yet.")
        for split in result.splits[:1]:
            was, now = before.nmse(split), result.nmse(split)
            rows = (
                [name, f"{was[name]:.3f}", f"{now[name]:.3f}", f"{now[name] - was[name]:+.3f}"]
                for name in now
                if name in was
            )
            markup += table([f"NMSE, {split}", "pinned", "now", "change"], rows)
        self.body.object = markup


def _facts(request: Request, result: Result) -> dict[str, Any]:
    """What a result was made from, by label."""
    options = result.fit.options
    values = request.source.facts | result.fit.paper.hyperparameters
    values |= {"gate": options.gate, "gate_solver": options.gate_solver}
    return {
        Given.param[name].label: f"{v:g}" if isinstance(v, float) else v
        for name, v in values.items()
    }
