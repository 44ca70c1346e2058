"""What the page understands of uploads, and the calls that repeat it."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from cgmoe_dashboard.own_data import fit_data
from cgmoe_dashboard.uploads import Uploads
from cgmoe_dashboard.views import previews, questions

from cgmoe import InputError, Wall
from cgmoe.evaluation.sources.measured import Measured
from cgmoe.files.measurements import links_csv
from cgmoe.files.storage import read
from tests.cli.test_cases import CASES
from tests.files.surveys import file, rows, walk, workbook
from tests.files.surveys import read as read_links
from tests.files.test_field_logs import ASKED, GPS, LEVELS, is_the_walk_past_roof, long, table


def uploaded(**files):
    uploads = Uploads()
    for kind, upload in files.items():
        uploads = uploads.with_table(kind, uploads.opened(kind, upload))
    return uploads


def test_the_calls_repeat_the_reading(tmp_path, monkeypatch):
    # Here `a` and `b` mean other things in the links than among the sensors.
    scans = [
        ["a", "b", "m1", "m2"],
        *([n, n % 3, -40 - n, 100 if n % 2 else -60] for n in range(12)),
    ]
    book = workbook(
        Monday=scans,
        Tuesday=[*scans[:5], ["lost", 1, -50, -50]],
        Stations=[["id", "x", "y", "mac", "a"], [1, 0, 0, "m1", 5], [2, 9, 3, "m2", 6]],
    )
    upload = file("it's.xlsx", book)
    uploads = uploaded(sensors=upload, train=upload, test=upload)
    uploads = (
        uploads.with_role("train", 0, "x").with_role("train", 1, "y").understood(guessing=True)
    )
    assert uploads.readings["sensors"].guessed == {"mac": "id"} and uploads.measured() is None
    measured = (
        uploads.with_options(unheard=(100.0,), skip_bad_rows=True)
        .understood(guessing=True)
        .measured()
    )
    assert (len(measured.train), len(measured.test)) == (18, 6)

    monkeypatch.chdir(tmp_path)
    (tmp_path / upload.name).write_bytes(book)
    lines = ["import cgmoe", *(f"{kind} = {call}" for kind, call in measured.calls.items())]
    (tmp_path / "script.py").write_text("\n".join(lines))
    again = runpy.run_path("script.py")
    assert rows(again["train"]) == rows(measured.train) and rows(again["test"]) == rows(
        measured.test
    )


def test_roles_are_guessed_for_a_log_without_a_header():
    log = "".join(f"{1.6e9 + n},AP1,{-50 - n},{n / 2},{n % 4}.5\n" for n in range(12))
    uploads = uploaded(train=file("log", log), sensors=file("s", "AP1,0.5,7\nAP2,9,3")).understood(
        guessing=True
    )
    np.testing.assert_array_equal(rows(uploads.survey("train"))[3], [0.5, 7, 1.5, 3.5, -53])


@pytest.mark.parametrize(("kind", "kept"), [("train", False), ("test", True)])
def test_another_survey_does_not_inherit_the_answers(kind, kept):
    uploads = uploaded(train=file("a", walk(range(-70, -50)))).with_options(tx=(1.0, 2.0))
    uploads = uploads.with_table(kind, uploads.opened(kind, file("b", walk(range(-80, -60)))))
    assert (uploads.understood(guessing=True).survey(kind) is not None) == kept


def test_links_to_test_may_name_an_opened_models_sensors(small):
    uploads = uploaded(test=file("t", links_csv(small.test)))
    assert uploads.understood(guessing=True).survey("test") is None
    understood = replace(uploads, trained=small.train.sensors).understood(guessing=True)
    assert rows(understood.survey("test")) == rows(small.test)


def by_buttons(uploads, depth=0):
    """The uploads that each way of pressing the cards' buttons ends in."""
    uploads = uploads.understood(guessing=True)
    stuck = [kind for kind, reading in uploads.readings.items() if reading.problem]
    presses = [(k, label) for k in stuck for label in previews.content(uploads, k)["answers"]]
    assert depth < 4 and len(presses) == len({*presses})
    if not presses:
        yield uploads
    for kind, label in presses:
        yield from by_buttons(questions.after(uploads, kind, "answer", label), depth + 1)


@pytest.mark.parametrize("case", ASKED)
def test_every_question_is_buttons_that_lead_to_a_survey(case):
    links, sensors, options, _, flags = ASKED[case]
    files = {"train": file("links.csv", links)} | (
        {"sensors": file("s", sensors)} if sensors else {}
    )
    ends = [uploads.measured() for uploads in by_buttons(uploaded(**files).with_options(**options))]
    assert all(ends) and (not flags or any(is_the_walk_past_roof(end.train) for end in ends))


def test_an_answer_shows_and_can_be_taken_back():
    uploads = uploaded(train=file("a", long("ap"))).understood()
    keep = previews.content(uploads, "train")["controls"][2]
    assert [value for value, _ in keep["options"]] == ["", "roof", "shed"]
    one = questions.after(uploads, "train", "station", "shed").understood()
    ((label, *which),) = previews.content(one, "train")["given"]
    assert label == "Station shed" and len(one.survey("train")) == 40
    assert "station=['shed']" in one.measured().calls["train"]
    assert len(questions.after(one, "train", "take back", which).understood().survey("train")) == 80


def test_ids_in_an_old_encoding_match_a_later_upload():
    links = "x,y,ap,rssi\n" + "".join(f"{n},{n % 3},Łódź,{-50 - n}\n" for n in range(12))
    uploads = uploaded(
        train=file("a", links.encode("cp1250")), sensors=file("s", "id,x,y\nŁódź,0,0\nb,1,1")
    )
    assert uploads.understood().survey("train").sensors.ids[0] == "Łódź"


@pytest.mark.slow
@pytest.mark.parametrize("command", CASES, ids=lambda words: words.replace("../as-published/", ""))
def test_the_reference_cases_by_buttons_alone(data, command):
    name, *words = command.split()
    given, last = dict(zip(words[::2], words[1::2], strict=True)), CASES[command][-1]
    paths = {"train": name} | ({"sensors": given["--sensors"]} if "--sensors" in given else {})
    try:
        uploads = uploaded(**{kind: read(data / "cases" / path) for kind, path in paths.items()})
    except InputError as error:
        assert last in str(error)
        return
    ends = list(by_buttons(uploads.with_options(tx=given.get("--tx"))))
    if isinstance(last, str):
        assert any(last in str(end.readings["train"].problem) for end in ends)
    else:
        surveys = [survey for end in ends if (survey := end.survey("train"))]
        assert last in [(len(s), (~s.sensors.has_position).sum()) for s in surveys]


@pytest.mark.slow
@pytest.mark.parametrize(("north", "moves"), [(52.001, True), (52.5, False), (-20, False)])
def test_a_plan_in_degrees_moves_into_the_frame_of_a_survey_of_its_site(page, north, moves):
    wall, state = Wall(0, 0, 10, 0), page.state
    page.view("data")
    state.change(
        "Importing", {"scene": replace(state.scene, walls=(wall,)), "origin": (north, -5.0)}
    )
    fit_data(state, Measured(read_links(table(GPS, rssi=LEVELS["roof"]), tx=(52, -5)), title="a"))
    page.settle()
    assert state.scene.walls[0].y1 == pytest.approx(111.27 * moves, abs=0.01)
    assert ("another site" in state.notice) != moves
