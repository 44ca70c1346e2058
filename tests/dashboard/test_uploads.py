"""What the page understands of uploads, and the calls that repeat it."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from cgmoe_dashboard.uploads import Uploads

from cgmoe.files.measurements import links_csv
from tests.files.surveys import file, rows, walk, workbook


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
    uploads = uploads.with_role("train", 0, "x").with_role("train", 1, "y").understood()
    assert uploads.readings["sensors"].guessed == {"mac": "id"} and uploads.measured() is None
    measured = uploads.with_options(unheard=(100.0,), skip_bad_rows=True).understood().measured()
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
    uploads = uploaded(train=file("log", log), sensors=file("s", "AP1,0.5,7\nAP2,9,3")).understood()
    np.testing.assert_array_equal(rows(uploads.survey("train"))[3], [0.5, 7, 1.5, 3.5, -53])


@pytest.mark.parametrize(("kind", "kept"), [("train", False), ("test", True)])
def test_another_survey_does_not_inherit_the_answers(kind, kept):
    uploads = uploaded(train=file("a", walk(range(-70, -50)))).with_options(tx=(1.0, 2.0))
    uploads = uploads.with_table(kind, uploads.opened(kind, file("b", walk(range(-80, -60)))))
    assert (uploads.understood().survey(kind) is not None) == kept


def test_links_to_test_may_name_an_opened_models_sensors(small):
    uploads = uploaded(test=file("t", links_csv(small.test)))
    assert uploads.understood().survey("test") is None
    understood = replace(uploads, trained=small.train.sensors).understood()
    assert rows(understood.survey("test")) == rows(small.test)
