"""A result's scores and caveats, in words and as a table."""

from html import escape

from cgmoe.evaluation.experiment import Result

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
ABOUT_NMSE = "Over all transmitters: 0 is perfect, and 1 is no better than guessing the mean gain."


def splits_of(result: Result) -> list[str]:
    """The splits worth showing; the first is the one that matters most."""
    if result.experiment:
        return [split for split in ("unseen", "seen") if result.nmse(split)]
    outcome = result.outcome
    parts = [split for split in ("seen", "unseen") if result.nmse(split)]
    if outcome is None or any(outcome.links(split).all() for split in parts):
        return parts
    return ["all", *parts]


def truth_heading(result: Result | None) -> list[str]:
    """Measurements have no true map, and show themselves in its place."""
    if result is None or not result.experiment:
        return ["Measured", "links that start nearby", ""] if result else ["True", "", ""]
    scene = result.experiment.scene
    return ["True", "ray-traced", f"{scene.width:g} × {scene.height:g} m"]


def score_table(result: Result, estimators: tuple[str, ...] | None = None) -> str:
    splits = splits_of(result)
    if not splits:
        return "<p>No links were held out, so there are no scores.</p>"
    splits.append("training")
    scores = [result.nmse(split) for split in splits]
    names = [name for name in estimators or scores[0] if name in scores[0]]

    def cell(column: dict[str, float], name: str) -> str:
        best = column is not scores[-1] and column[name] == min(column[other] for other in names)
        return f"<strong>{column[name]:.3f}</strong>" if best else f"{column[name]:.3f}"

    header = [f'<span title="{escape(SPLITS[s][1])}">{SPLITS[s][0]}</span>' for s in splits]
    return table(
        [f'<span title="{ABOUT_NMSE}">NMSE</span>', *header],
        ([name, *(cell(column, name) for column in scores)] for name in names),
    )


def notes(result: Result) -> str:
    lines, sensors = list(result.fit.notes), result.fit.survey.sensors
    if not result.experiment:
        if not sensors.has_position.any():
            lines.append(
                "Without positions, the maps' axes are the two main directions of the features."
            )
        if sensors.has_features.any():
            lines.append(
                "Pixels have no pilots: their features are a weighted mean of the 8 nearest "
                "sensors'."
            )
        if result.scored is not result.fit:
            lines.append("Scores are from a second fit that held out a fifth of the links.")
    return f'<p class="key">{escape(" ".join(lines))}</p>' if lines else ""
