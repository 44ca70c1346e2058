"""Turns the JSON of a version 1 model into that of version 2. The arrays stay as they are."""

from typing import Any

Document = dict[str, Any]


def migrate(document: Document) -> Document:
    fit = document["fit"]
    survey, preparation = fit["survey"], fit["preparation"]
    return {
        "options": fit["options"],
        "estimators": fit["estimators"],
        "training_links": _renamed(survey, tx="tx_rows", rx="rx_rows", gain_db="gains_db")
        | {"sensors": _sensors(survey["sensors"])},
        "inputs": {
            "training_sensors": _sensors(preparation["training"]),
            "feature_subspace": preparation["subspace"]
            and _renamed(preparation["subspace"], noise="noise_variance"),
        },
        "experts": _experts(fit["paper"]),
        "fused": fit["fused"] and _fused(fit["fused"]),
        "notes": fit["notes"],
    }


def _renamed(record: Document, **names: str) -> Document:
    return {names.get(name, name): value for name, value in record.items()}


def _sensors(sensors: Document) -> Document:
    return _renamed(
        sensors,
        position="positions",
        uncertainty="uncertainties",
        degrees="latitudes_longitudes",
        origin="origin_degrees",
    )


def _experts(paper: Document) -> Document:
    """Version 1 kept an expert's two fits, alone and in the mixture, in one record."""

    def expert(old: Document, weights: str, mean: float) -> Document:
        return {
            "kernel_width": old["sigma"],
            "ridge": old["ridge"],
            "landmarks": old["landmarks"],
            "intercept_db": mean,
            "weights": old[weights],
        }

    experts, gate = paper["experts"].items(), paper["gate"]
    if gate:
        gate = {"kind": "staircase"} | _renamed(
            gate,
            floors="lower_corners",
            ceilings="negated_upper_corners",
            largest="largest_uncertainty",
            fade="fade_length",
        )
    return {
        "alone": {name: expert(old, "alone", old["mean"]) for name, old in experts},
        "in_mixture": {name: expert(old, "mixed", paper["mean"]) for name, old in experts if gate},
        "gate": gate,
        "objective_by_round": paper["objective"],
    }


def _fused(fused: Document) -> Document:
    return _renamed(
        fused,
        refined="training_positions",
        design="terms",
        correction="unseen_correction",
        root="covariance_root",
        offsets="sensor_offsets",
        mean="intercept_db",
        scale="scale_db",
    ) | {"locator": _renamed(fused["locator"], site="site_log_prior", shares="ring_shares")}
