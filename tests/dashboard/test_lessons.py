import os
import re

import numpy as np
import pytest
from cgmoe_dashboard.lessons import FOLDER_VARIABLE, load_lessons
from cgmoe_dashboard.settings import Settings

import cgmoe
from cgmoe.evaluation.experiment import sensor_positions, with_fused
from cgmoe.evaluation.maps.atlas import atlas_for
from cgmoe.evaluation.scores import rms

LESSONS = load_lessons()[0]


def quantities(step):
    """What a claim may name; docs/teaching.md lists them."""
    settings = Settings(**step.settings)
    atlas = atlas_for(settings.experiment(), settings.receivers == "exact")
    result, maps = atlas.result, atlas.maps(settings.tx, settings.tx_error).values
    values = {"gate": maps["gate"].mean()}
    if settings.tab == "fused":
        result = with_fused(result)
        places = sensor_positions(result)
        values |= {
            kind: rms(np.hypot(*(places[kind] - places["true"]).T))
            for kind in ("reported", "inferred")
        }
    train, errors = result.fit.survey, result.outcome.by_uncertainty("unseen")[1]
    for name, gain in atlas.result.fit.predict(train).items():
        values |= {
            f"train_{name}": cgmoe.nmse(gain, train.gain_db),
            f"map_{name}": rms(maps[name] - maps["True"]),
            f"certain_{name}": errors[name][0] if errors else np.nan,
            f"uncertain_{name}": errors[name][-1] if errors else np.nan,
        }
    distance = np.log(np.maximum(np.hypot(*(atlas.pixels.centres - settings.tx).T), 1.25))
    return (
        values
        | result.nmse("unseen")
        | {"distance_fit": 1 - np.corrcoef(distance, maps["True"].ravel())[0, 1] ** 2}
    )


@pytest.mark.parametrize("name", LESSONS)
def test_every_claim_holds_in_its_own_setting(name):
    steps = LESSONS[name].steps
    measured = [quantities(step) for step in steps]

    def value(term, step):
        if re.fullmatch(r"[\d.]+", term):
            return float(term)
        factor, quantity, other = re.fullmatch(
            r"(?:([\d.]+) \* )?([\w.]+)(?:@(\d+))?", term
        ).groups()
        return float(factor or 1) * measured[int(other) - 1 if other else step][quantity]

    failed = []
    for number, step in enumerate(steps):
        assert step.claims or FOLDER_VARIABLE in os.environ, "built-in steps need a claim"
        for claim in step.claims:
            left, relation, right = re.split(r" ([<>=]) ", claim)
            a, b = value(left, number), value(right, number)
            if not {"<": a < b, ">": a > b, "=": a == pytest.approx(b)}[relation]:
                failed.append(f"step {number + 1}: {claim}, but {a:.3f} and {b:.3f}")
    assert not failed


def test_a_lecturers_folder_adds_lessons_and_names_faults(tmp_path, monkeypatch):
    start = 'format = "cgmoe-lesson"\nversion = 1\ntitle = "Mine"\n[[step]]\ntext = "Look."\n'
    (tmp_path / "mine.toml").write_text(
        start + "set = { links = 300, tx = [5, 6] }", encoding="utf-8-sig"
    )
    (tmp_path / "typo.toml").write_text(start + "set = { linx = 300 }")
    (tmp_path / "unclosed.toml").write_text(start + "set = {")
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    lessons, problems = load_lessons()
    assert lessons["mine"].steps[0].settings == {"links": 300, "tx": (5, 6)} and len(lessons) == 8
    assert problems[0] == "typo.toml: a step cannot set 'linx'" and problems[1].startswith(
        "unclosed.toml"
    )
