"""A result's scores and caveats, in words and as a table."""

import functools
import re
from collections.abc import Collection
from html import escape

import numpy as np

from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.evaluation.result import MeasuredResult, Result

from .base import table

SPLITS = {
    "unseen": (
        "unseen",
        "Test links between sensors that took no part in training, like a map's pixels.",
    ),
    "seen": ("seen", "New links between the training sensors, as in the paper."),
    "all": ("all", "Every held-out link."),
    "training": ("training", "The links it learnt from. Far below the others, it is overfitting."),
}
MIXTURE_ROWS = ("MoE.locF", "MoE.locB", "no gate", "MoE")
ABOUT_NMSE = "Over all transmitters: 0 is perfect, and 1 is no better than guessing the mean gain."


def truth_heading(atlas: Atlas | None) -> list[str]:
    """Measurements have no true map, and show themselves in its place."""
    if not atlas:
        return ["", "", ""]
    if scene := atlas.scene:
        return ["True", "ray-traced", f"{scene.width:g} × {scene.height:g} m"]
    return ["Measured", "from the transmitter", ""]


@functools.singledispatch
def score_table(
    result: Result, estimators: tuple[str, ...] | None = None, outdated: Collection[str] = ()
) -> str:
    """The rows that are `outdated` wait for a refit, and may have no figures meanwhile."""
    splits = result.splits
    if not splits:
        return "<p>No links were held out, so there are no scores.</p>"
    splits.append("training")
    scores = [result.nmse(split) for split in splits]
    names = [name for name in estimators or scores[0] if name in scores[0]]
    names += [name for name in MIXTURE_ROWS if name in outdated and name not in names]
    current = [name for name in names if name not in outdated]

    def cell(column: dict[str, float], name: str) -> str:
        if name not in column:
            return "…"
        settled = column is not scores[-1] and current == names
        best = settled and column[name] == min(column[other] for other in names)
        return f"<strong>{column[name]:.3f}</strong>" if best else f"{column[name]:.3f}"

    header = [f'<span title="{escape(SPLITS[s][1])}">{SPLITS[s][0]}</span>' for s in splits]
    return table(
        [f'<span title="{ABOUT_NMSE}">NMSE</span>', *header],
        ([name, *(cell(column, name) for column in scores)] for name in names),
        minor=("MoE.locF", "MoE.locB"),
        outdated=outdated,
    )


@score_table.register
def _measured_table(
    result: MeasuredResult,
    estimators: tuple[str, ...] | None = None,
    outdated: Collection[str] = (),
) -> str:
    """In dB and as NMSE. None is marked as the best unless they all can be compared."""
    outcome = result.outcome
    if outcome is None or not (errors := outcome.rmse("all")):
        return "<p>There are no test links to score on.</p>"
    counts = {name: int(np.isfinite(gain).sum()) for name, gain in outcome.gains.items()}
    shown, shares = [name for name in errors if "." not in name], outcome.nmse("all")
    same = len({counts[name] for name in shown}) == 1
    best = min(shown, key=errors.__getitem__) if same and not result.warning else None
    rows = []
    for name in shown:
        error = f"{errors[name]:.2f}"
        marked = f"<strong>{error}</strong>" if name == best and shares[name] < 1 else error
        rows.append([name, f"{shares[name]:.3f}", marked, *[f"{counts[name]:,}"] * (not same)])
    header = [f"{len(outcome.truth):,} test links", "NMSE", "dB off", *["on"] * (not same)]
    remarks = [
        f"{name} is not scored: the test links lack its inputs."
        for name in outcome.gains
        if name not in errors and "." not in name
    ]
    if "Fused" in errors:
        remarks.append(f"Fused's 90 % error bars hold {100 * outcome.coverage:.0f} % of them.")
    return table(header, rows, outdated=outdated) + f'<p class="note">{" ".join(remarks)}</p>'


def notes(result: Result) -> str:
    """What the fit's training data lacked, as text."""
    return " ".join(re.sub(r"--heard-above \(.*?\)", "“Heard above”", n) for n in result.fit.notes)


def survey_notes(result: MeasuredResult) -> str:
    """And how the maps and the scores of measurements come about."""
    lines, sensors = [notes(result)], result.fit.survey.sensors
    if not sensors.has_position.any():
        lines.append(
            "Without positions, the maps' axes are the two main directions of the features."
        )
    if sensors.has_features.any():
        lines.append(
            "Pixels have no pilots: their features are a weighted mean of the 8 nearest sensors'."
        )
    if kind := result.held_out:
        lines.append(f"Scores are from a second fit that held out a fifth, as whole {kind}.")
    return " ".join(lines).strip()
