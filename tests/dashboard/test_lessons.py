import os
from pathlib import Path

import pytest
from cgmoe_dashboard.lessons import (
    FOLDER_VARIABLE,
    find_lesson,
    load_lessons,
    name_in_version,
    read_lesson,
)
from cgmoe_dashboard.settings import PAPER_EXPERIMENT

from .claims import false_claims

LESSONS = load_lessons()[0]
V2 = {"replay_round": 1}
STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.slow
@pytest.mark.parametrize("name", LESSONS)
def test_every_claim_holds_in_its_own_setting(name):
    steps = LESSONS[name].steps
    assert all(step.claims for step in steps) or FOLDER_VARIABLE in os.environ
    assert not false_claims(steps)


def test_the_papers_experiment_is_the_one_whose_order_a_lesson_checks():
    assert LESSONS["few-links"].steps[2].settings == PAPER_EXPERIMENT


@pytest.mark.slow
@pytest.mark.parametrize("name", ["position-error", "gate"])
def test_version_1_lessons_keep_their_defaults(name):
    steps = find_lesson(name_in_version(name, 1)).steps
    assert all(step.settings["localisation"] == "gaussian" for step in steps)
    assert not false_claims(steps)


def test_a_stored_version_2_lesson_opens():
    first, second = read_lesson(STORED / "lesson-2.toml").steps
    assert first.settings == {"gain_noise": 8, "tx": (20, 30), "gate": "smooth"} | V2
    assert first.group == "noise" and second.settings == {"tab": "fused", "plan": True} | V2


def test_a_lecturers_folder_adds_lessons_and_names_faults(tmp_path, monkeypatch):
    start = 'format = "cgmoe-lesson"\nversion = 1\ntitle = "Mine"\n[[step]]\ntext = "Look."\n'
    (tmp_path / "mine.toml").write_text(
        start + "set = { links = 300, tx = [5, 6] }", encoding="utf-8-sig"
    )
    (tmp_path / "typo.toml").write_text(start + "set = { linx = 300 }")
    (tmp_path / "unclosed.toml").write_text(start + "set = {")
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    lessons, problems = load_lessons()
    earlier = {"localisation": "gaussian", "tx_error": 4} | V2
    assert lessons["mine"].steps[0].settings == earlier | {"links": 300, "tx": (5, 6)}
    assert lessons.keys() == {*LESSONS, "mine"} and name_in_version("mine", 1) == "mine"
    assert problems[0] == "typo.toml: a step cannot set 'linx'" and problems[1].startswith(
        "unclosed.toml"
    )


def test_a_stored_version_3_lesson_opens():
    first, second = read_lesson(STORED / "lesson-3.toml").steps
    assert (first.settings, first.pictures) == ({"gain_noise": 8}, ("True", "scores"))
    assert (second.view, second.pictures) == ("replay", ("MoE", "errors"))


def test_a_link_keeps_the_text_of_a_lesson_whose_steps_have_changed():
    assert len(find_lesson(name_in_version("overfitting", 2)).steps) == 3
    assert name_in_version("overfitting", 3) == "overfitting"
    assert name_in_version("gate", 2) == "gate"


def test_a_picture_that_the_steps_view_lacks_is_named(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text((STORED / "lesson-3.toml").read_text().replace('"errors"', '"scores"'))
    with pytest.raises(ValueError, match=r"a picture on 'replay' must be one of .*not 'scores'"):
        read_lesson(path)
