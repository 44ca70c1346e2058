"""The settings that the page's address holds: a visitor's choices, and where they are looking."""

import dataclasses
from typing import Any

import param

from cgmoe import limits
from cgmoe.estimators.options import RANGES
from cgmoe.estimators.paper.mixture import GATE_SOLVERS
from cgmoe.estimators.registry import PAPER_ESTIMATORS
from cgmoe.evaluation.sweeps.sweep import VARIABLES, curve_names
from cgmoe.files.scenes import load_scene
from cgmoe.scene import Scene
from cgmoe.survey.simulation import Conditions

CONDITIONS = tuple(field.name for field in dataclasses.fields(Conditions))
HYPERPARAMETERS = (*RANGES, "rounds")
OPTIONS = (*HYPERPARAMETERS, "gate_solver", "gate")
TABS = {
    "lessons": "Lessons", "data": "Your data", "maps": "Maps", "site": "Site", "link": "Link",
    "fused": "Fused", "lab": "Lab", "sweeps": "Sweeps", "decide": "Decide", "share": "Share",
}  # fmt: skip
# What people come to do, and the tabs for it. Share is open from all of them.
SECTIONS = {
    "learn": ("Learn", ("lessons", "link", "fused")),
    "explore": ("Explore", ("maps", "site", "lab", "sweeps", "decide")),
    "own": ("My site", ("data", "maps", "site", "fused", "lab", "sweeps", "decide")),
}
GROUPS = {
    "data": "Your data", "site": "Site", "survey": "Survey", "noise": "Noise",
    "gate": "Mixture and gate", "locb": "LocB, from positions", "locf": "LocF, from pilots",
    "radio": "Radio", "transmitter": "Transmitter",
}  # fmt: skip
LAYERS = {
    "True gain": "True", "MoE": "MoE", "Gate weight g": "gate", "Pilot feature": "feature",
    "Position error": "error", "Reported uncertainty": "uncertainty",
}  # fmt: skip
_USUAL = Conditions()


def _condition(name: str, label: str, low: float, high: float, step: float, doc: str) -> Any:
    default = getattr(_USUAL, name)
    kind = param.Integer if isinstance(default, int) else param.Number
    return kind(default, label=label, bounds=(low, high), step=step, doc=doc)


def _hyperparameter(name: str, label: str, doc: str) -> Any:
    return param.Number(None, bounds=RANGES[name], allow_None=True, label=label, doc=doc)


class Choices(param.Parameterized):
    """Bounds are tighter than the engine's, because the server is shared."""

    scene = param.ClassSelector(class_=Scene, default=load_scene(), instantiate=False, label="Site")

    links = _condition(
        "links", "Training links", 10, 20_000, 100, "Measured sensor pairs to learn from."
    )
    sensors = _condition(
        "sensors", "Sensors", 2, 2000, 20, "Radios scattered at random over the site."
    )
    seed = _condition(
        "seed", "Seed", 0, 999_999_999, 1, "Fixes every random draw: same seed, same picture."
    )
    position_noise = _condition(
        "position_noise",
        "Position noise (m)",
        0,
        30,
        0.5,
        "σx: error of each reported coordinate. Hurts LocB.",
    )
    uncertainty_noise = _condition(
        "uncertainty_noise",
        "Uncertainty noise (m)",
        0,
        20,
        0.1,
        "σe: how badly a sensor knows its own error. Hurts the gate.",
    )
    gain_noise = _condition(
        "gain_noise", "Gain noise (dB)", 0, 12, 0.5, "σc: error of each measured gain."
    )
    pilot_noise = _condition(
        "pilot_noise",
        "Pilot noise (dBm)",
        -120,
        -50,
        1,
        "Noise power in each pilot sample. Hurts LocF.",
    )
    sensitivity = _condition(
        "sensitivity",
        "Sensitivity (dBm)",
        -130,
        -55,
        1,
        "A weaker base station is not heard, and its features go missing.",
    )
    localisation = param.Selector(
        objects={"GNSS": "gnss", "Equal noise": "gaussian", "TDoA fix": "tdoa"},
        label="Localisation",
        doc="Satellite fixes, which are poor between walls; the paper's equal noise for all; or "
        "fixes from the pilots' times of arrival.",
    )
    outdoor_noise = _condition(
        "outdoor_noise",
        "GNSS noise outdoors (m)",
        0.5,
        30,
        0.5,
        "Error of each coordinate in the open.",
    )
    indoor_noise = _condition(
        "indoor_noise",
        "GNSS noise indoors (m)",
        0.5,
        40,
        0.5,
        "Error of each coordinate where walls stand all around. Hurts LocB there.",
    )

    sigma_locf = _hyperparameter(
        "sigma_locf", "σ of LocF (m)", "Kernel width over the features: larger is smoother."
    )
    lambda_locf = _hyperparameter(
        "lambda_locf", "λ of LocF", "Ridge: larger trusts each measurement less."
    )
    sigma_locb = _hyperparameter(
        "sigma_locb", "σ of LocB (m)", "Kernel width over positions: larger is smoother."
    )
    lambda_locb = _hyperparameter(
        "lambda_locb", "λ of LocB", "Ridge: larger trusts each measurement less."
    )
    rounds = param.Integer(
        None,
        bounds=(0, limits.ROUNDS),
        allow_None=True,
        label="Rounds",
        doc="Alternations of experts and gate. The paper ran 40.",
    )
    gate = param.Selector(
        objects={"Paper": "paper", "Smooth": "smooth", "None": "none"},
        label="Gate",
        doc="The paper's Algorithm 1; a logistic curve tuned along with its experts; or g = ½.",
    )
    gate_solver = param.Selector(
        objects=list(GATE_SOLVERS),
        label="Gate solver",
        doc="Both are exact; cvxpy is the paper's slower quadratic program.",
    )

    tx = param.XYCoordinates(
        (30.0, 35.0), label="Transmitter", doc="Also click or drag on a map, or use the arrow keys."
    )
    tx_error = param.Number(
        None,
        allow_None=True,
        bounds=(0, 60),
        step=0.5,
        label="Transmitter's error (m)",
        doc="How far off its reported position is; auto is what is typical at its place. The "
        "larger it is, the more MoE turns from LocB to LocF.",
    )
    rx = param.XYCoordinates((65.5, 20.5), label="Receiver")
    show = param.Selector(
        objects={"Gain": "gain", "Error": "error"},
        label="Show",
        doc="The gain, or each estimate minus the truth.",
    )
    receivers = param.Selector(
        objects={"Noisy": "noisy", "Exact": "exact"},
        label="Receiver positions",
        doc="Whether each pixel reports its position as badly as a sensor, or exactly.",
    )
    show_sensors = param.Boolean(
        False, label="Sensors", doc="The training sensors, at their reported positions."
    )
    plan = param.Boolean(
        False, label="Use the floor plan", doc="Tell Fused where the site's walls are."
    )
    show_walls = param.Boolean(True, label="True walls", doc="Draw them over the map of loss.")
    layer = param.Selector(
        objects=LAYERS,
        label="Map",
        doc="What to show under the rays. A feature shows its two pilots' rays.",
    )
    feature = param.Integer(
        0,
        bounds=(0, limits.FEATURES - 1),
        label="Feature",
        doc="The pair of base stations whose pilots are compared.",
    )
    replay_round = param.Integer(
        None,
        bounds=(0, limits.ROUNDS),
        allow_None=True,
        label="Replay round",
        doc="Round 0 is the start, with g = ½ everywhere. On auto it is the round that was fitted.",
    )
    compared = param.Selector(
        objects=list(PAPER_ESTIMATORS), default="MoE", label="Map", doc="Whose maps to compare."
    )

    sweep_over = param.Selector(
        objects={v.label: name for name, v in VARIABLES.items()},
        label="Against",
        doc="The setting to vary. All others stay as in the sidebar.",
    )
    sweep_values = param.String("", label="Values", doc="Separated by commas.")
    sweep_second = param.Selector(
        objects={"nothing else": "none"} | {v.label: name for name, v in VARIABLES.items()},
        label="And",
        doc="A second setting to vary, which makes the plots heat maps.",
    )
    sweep_second_values = param.String("", label="Values", doc="Separated by commas.")
    sweep_shown = param.Selector(
        objects=list(curve_names()), default="MoE", label="Of", doc="Whose NMSE the heat maps show."
    )
    sweep_runs = param.Integer(
        5, bounds=(1, 100), label="Runs", doc="Seeds to average at each value."
    )
    sweep_fused = param.Boolean(True, label="With Fused", doc="Takes about three times as long.")

    decision = param.Selector(
        objects={"Coverage": "coverage", "Channels": "channels", "Measure next": "measure"},
        label="Decision",
    )
    cover_level = param.Number(
        None,
        bounds=(-limits.GAIN_DB, limits.GAIN_DB),
        allow_None=True,
        step=1,
        label="Level",
        doc="What the best station has to reach, in the map's unit.",
    )
    cover_add = param.Integer(
        3, bounds=(0, 8), label="New stations", doc="They go where they raise the share most."
    )
    cover_places = param.String("", label="Moving a station", doc="Empty for those suggested.")
    pairs = param.Integer(
        16, bounds=(1, 32), label="Pairs", doc="Of devices: a transmitter and its receiver."
    )
    pair_places = param.String("", label="Moving a device", doc="Empty for scattered pairs.")
    channels = param.Integer(
        4, bounds=(1, 8), label="Channels", doc="Only pairs on one channel interfere."
    )
    power_dbm = param.Integer(
        10, bounds=(-40, 60), label="Power (dBm)", doc="The most that a pair may send."
    )
    noise_dbm = param.Integer(-90, bounds=(-160, -41), label="Noise (dBm)", doc="On one channel.")
    powers = param.Boolean(
        False, label="Choose powers", doc="Turn a pair down where that raises the sum rate."
    )
    next_count = param.Integer(20, bounds=(1, 50), label="Places", doc="How many to suggest.")

    show_parts = param.Boolean(
        False, label="MoE's experts", doc="When presenting, they take the place of the gate."
    )


class Settings(Choices):
    """The choices, and the visitor's place in the page, which undoing leaves alone."""

    tab = param.Selector(objects=list(TABS), default="maps")
    lab_view = param.Selector(objects={"Tune": "tune", "Replay": "replay", "Compare": "compare"})
    mode = param.Selector(objects=["light", "dark"])
    present = param.Boolean(False, doc="For a projector: no settings, large text and large maps.")
    lesson = param.String("")
    step = param.Integer(0, bounds=(0, 999))


def defaults_of(kind: type[param.Parameterized]) -> dict[str, Any]:
    return {name: kind.param[name].default for name in kind.param if name != "name"}


DEFAULTS = defaults_of(Settings)
# The paper's noise and rounds, and the sweep of its Figure 2. Its walls lose less than these, so
# its features are matched here by 3 dB less pilot noise than its own.
PAPER_EXPERIMENT = {
    "localisation": "gaussian",
    "pilot_noise": -73.0,
    "rounds": 40,
    "sweep_values": "200, 500, 1000, 2000",
    "sweep_runs": 8,
    "sweep_fused": False,
    "tab": "sweeps",
}
