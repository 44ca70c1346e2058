"""The sliders of the settings, each kept in step with the state by the view that holds it."""

from typing import Any

from cgmoe.evaluation.automatic import sigma_range

from ..browser.slider import Slider
from .base import View

LAMBDA_RANGE, ROUNDS_RANGE = (1e-8, 1.0), (0, 60)
EXPERT_OF = {"locf": "LocF", "locb": "LocB"}


def slider(view: View, name: str, log: bool = False, **options: Any) -> Slider:
    made = Slider(view.state, name, log=log, **options)
    view.follow(made.refresh, name)
    return made


def hyperparameter(view: View, name: str, **options: Any) -> Slider:
    """It shows the value in use, and moving it takes over from the automatic choice."""
    state, (kind, _, expert) = view.state, name.partition("_")

    def used() -> float | None:
        return state.atlas.result.fit.paper.hyperparameters.get(name) if state.atlas else None

    def refresh() -> None:
        ends = {"lambda": LAMBDA_RANGE, "rounds": ROUNDS_RANGE}.get(kind)
        fit = state.atlas.result.fit if state.atlas else None
        if kind == "sigma" and fit and EXPERT_OF[expert] in fit.paper.alone and not state.dragging:
            ends = sigma_range(fit, EXPERT_OF[expert])
        made.refresh(ends)

    # A survey shows one map at a time, and it should be the one that the slider moves.
    shown = {"estimate": EXPERT_OF.get(expert, "MoE")}
    made = Slider(state, name, used, kind != "rounds", shown, **options)
    view.follow(refresh, name, "atlas", "automatic", "retuned")
    return made


def transmitter_error(view: View) -> Slider:
    """On auto, it shows the error that is typical where the transmitter stands."""
    state = view.state

    def typical() -> float:
        error = state.atlas.typical_error(state.pixels.clamp(state.tx)) if state.atlas else 0.0
        return round(min(error, 60), 1)

    styles = {"flex": "0 0 calc(23 * var(--size))"}
    made = Slider(state, "tx_error", typical, sizing_mode=None, styles=styles, align="center")
    view.follow(made.refresh, "tx_error", "settled", "atlas")
    # A TDoA fix brings its own error.
    view.follow(lambda: setattr(made, "visible", state.localisation != "tdoa"), "localisation")
    return made
