"""What a lesson's claim may name; docs/teaching.md lists them."""

import itertools
import re
from dataclasses import replace

import numpy as np
from cgmoe_dashboard.desks import USUAL, SimulationDesk
from scipy import signal

import cgmoe
from cgmoe.decisions.assignment import Spectrum
from cgmoe.evaluation.maps.inspection import inspect
from cgmoe.evaluation.maps.walls import loss_map
from cgmoe.evaluation.scores import rms
from cgmoe.evaluation.sweeps.sweep import parse_values
from cgmoe.propagation import gnss
from cgmoe.trials.channels import Trial
from cgmoe.trials.stations import delivered


def desk_of(settings):
    return SimulationDesk().with_values({k: v for k, v in settings.items() if k in USUAL})


def quantities(step):
    settings, tab = desk_of(step.settings), step.settings.get("tab")
    atlas = settings.request().atlas()
    atlas, values = replace(atlas, result=atlas.scored()), {}
    if tab == "fused":
        atlas = atlas.with_fused(settings.plan)
        values |= {} if settings.plan else _of_loss(atlas)
        places = atlas.result.positions
        for kind in ("reported", "inferred"):
            values[kind] = rms(np.hypot(*(places[kind] - places["true"]).T))
    maps = atlas.maps(settings.tx, settings.tx_error)
    if tab == "link":
        detail = inspect(atlas, maps, settings.rx, settings.feature, of_pilots=True)
        peaks = signal.find_peaks(detail.correlation, prominence=0.1)[0]
        values |= {"pilot_paths": len(detail.rays), "peaks": len(peaks)}
        pair = list(itertools.combinations(atlas.scene.base_stations, 2))[settings.feature]
        first, second = np.hypot(*(pair - atlas.pixels.centres[detail.pixel]).T)
        values |= {
            "feature_miss": abs(detail.centre + first - second),
        }
        values["nearer_second"] = first - second
    if tab == "sweeps" and settings.sweep_values:
        values |= _of_sweep(settings)
    if tab == "decide":
        values |= _of_decision(settings, atlas)
    return values | _of_scores(atlas.result) | _of_maps(atlas, maps)


def _of_decision(settings, atlas):
    if settings.decision == "channels":
        spectrum = Spectrum(settings.channels, settings.power_dbm, settings.noise_dbm)
        trial = Trial(
            atlas.experiment, settings.plan, settings.pairs, spectrum, not settings.powers
        )
        return {f"rate_{k.replace(' ', '_')}": v[1] for k, v in trial.mean_rates().items()}
    model, level = cgmoe.Model._of(atlas.whole_fit(settings.plan)), settings.cover_level
    found = cgmoe.place_stations(model, level, settings.cover_add, scene=atlas.scene)
    truth = delivered(atlas.scene, found.network.forecast, found.points, level)
    return {"promised_share": found.share_after, "delivered_share": truth[found.known].mean()}


def _of_scores(result):
    values = {name.replace(" ", "_"): score for name, score in result.nmse("unseen").items()}
    values |= {
        f"train_{name.replace(' ', '_')}": score for name, score in result.nmse("training").items()
    }
    values |= {f"seen_{name}": score for name, score in result.nmse("seen").items()}
    for name, errors in result.outcome.by_uncertainty("unseen")[1].items():
        values |= {f"certain_{name}": errors[0], f"uncertain_{name}": errors[-1]}
    low, high = np.quantile(result.fit.answer(result.fit.survey)["gate"], [0.05, 0.95])
    return values | {"gate_low": low, "gate_high": high}


def _of_maps(atlas, maps):
    truth, centres = maps.values["True"], atlas.pixels.centres
    enclosure = gnss.enclosure(atlas.scene, centres).reshape(truth.shape)
    distance = np.log(np.maximum(np.hypot(*(centres - maps.transmitter).T), 1.25))
    values = {"distance_fit": 1 - np.corrcoef(distance, truth.ravel())[0, 1] ** 2}
    parts = {"": enclosure >= 0, "indoor_": enclosure >= 0.8, "outdoor_": enclosure <= 0.4}
    for prefix, part in parts.items():
        if part.any():
            values[f"{prefix}gate"] = maps.values["gate"][part].mean()
        for name in ("True", *atlas.result.fit.estimators):
            gain = maps.values[name]
            values[f"{prefix or 'map_'}{name}"] = rms((gain - truth)[part])
            values[f"{prefix}grain_{name}"] = rms(np.diff(gain)[part[:, 1:]])
            values[f"spread_{name}"] = gain.std()
    return values


def _of_loss(atlas):
    fit, (loss, top) = atlas.result.fit, loss_map(atlas.result.fit, atlas.pixels)
    values = {"brightest_loss": loss.max() / top}
    if walls := atlas.scene.walls:
        along = [np.linspace((w.x1, w.y1), (w.x2, w.y2), 40) for w in walls]
        values["wall_contrast"] = fit.loss_field(np.vstack(along)).mean() / loss.mean()
    return values


def _of_sweep(settings):
    experiment, swept = settings.request().atlas().experiment, parse_values(settings.sweep_values)
    table = cgmoe.sweep(
        experiment.scene,
        settings.sweep_over,
        [swept[0], swept[-1]],
        settings.sweep_runs,
        "LocF,LocB,no gate,MoE",
        **vars(experiment.conditions),
        **vars(experiment.options),
    ).to_frame()
    return {
        f"{'first' if row[0] == swept[0] else 'last'}_{row.estimator.replace(' ', '_')}": row.nmse
        for row in table[table.split == "seen"].itertuples(index=False)
    }


def false_claims(steps):
    measured = [quantities(step) for step in steps]

    def value(term, step):
        if re.fullmatch(r"[\d.]+", term):
            return float(term)
        pattern = r"(?:([\d.]+) \* )?([\w.]+)(?:@(\d+))?"
        factor, quantity, other = re.fullmatch(pattern, term).groups()
        return float(factor or 1) * measured[int(other) - 1 if other else step][quantity]

    failed = []
    for number, step in enumerate(steps):
        for claim in step.claims:
            left, relation, right = re.split(r" ([<>=]) ", claim)
            a, b = value(left, number), value(right, number)
            if not {"<": a < b, ">": a > b, "=": np.isclose(a, b, rtol=1e-6)}[relation]:
                failed.append(f"step {number + 1}: {claim}, but {a:.3f} and {b:.3f}")
    return failed
