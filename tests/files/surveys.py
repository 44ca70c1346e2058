"""Small files for the tests of the survey readers."""

import io

import numpy as np
import openpyxl
import pytest

from cgmoe import InputError, read_survey
from cgmoe.files.storage import File

STATIONS = "id,x,y\nAP1,0,0\nAP2,9,3\n"


def file(name, text):
    return text and File(name, text if isinstance(text, bytes) else text.encode())


def read(links, sensors=None, **options):
    return read_survey(file("links.csv", links), file("sensors.csv", sensors), **options)


def refusal(*files, **options):
    with pytest.raises(InputError) as refused:
        read(*files, **options)
    assert "\n" not in str(refused.value)
    return str(refused.value)


def rows(survey):
    """Each link as [tx x, tx y, rx x, rx y, gain]."""
    position = survey.sensors.position
    return np.column_stack([position[survey.tx], position[survey.rx], survey.gain_db]).tolist()


def said(survey):
    return " ".join(survey.notes)


def workbook(edit=None, **sheets):
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for row in cells:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(output)
    return output.getvalue()


def walk(levels):
    return "x,y,rssi\n" + "".join(f"{n + 1},{n % 7},{level}\n" for n, level in enumerate(levels))
