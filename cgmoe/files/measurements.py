"""Sensors files and links files, to and from a `Survey`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, quoted
from ..survey import Sensors, Survey
from .export import csv_bytes
from .questions import Question
from .storage import File, PathLike
from .survey_files import SENSORS, TRAIN, SurveyFiles
from .surveys.options import ReadOptions

if TYPE_CHECKING:
    from pandas import DataFrame


def read_survey(
    links: "PathLike | File | DataFrame",
    sensors: "PathLike | File | DataFrame | None" = None,
    *,
    columns: Mapping[Any, str] | None = None,
    sensor_columns: Mapping[Any, str] | None = None,
    tx: ArrayLike | None = None,
    unheard: float | str | Sequence[float | str] | None = None,
    skip_bad_rows: bool = False,
    sheet: str | Sequence[str] | None = None,
    station: str | Sequence[str] | None = None,
    locate: bool = False,
    level_scale: float | None = None,
    coordinates: str | None = None,
    range_unit: str | None = None,
    allow_far: bool = False,
) -> Survey:
    """Read measured links, and the sensors that they name, in the layout their owner keeps.

    Each end of a link is an id, a position in the row, the heading of a column (a wide table), or
    the fixed `tx`. Stations that nothing gives a position are located when a model is fitted.
    docs/measurements.md lists the headings and roles.

    Parameters
    ----------
    links : path or pandas.DataFrame
        Delimited text, .xlsx or JSON, perhaps compressed, with gains or path losses in dB, or
        received powers in dBm.
    sensors : path or pandas.DataFrame, optional
        A row for each id. Lengths with a unit, and latitude and longitude, become metres.
    columns : dict, optional
        Roles for headings, or for columns counted from 1: ``{"Level": "rx_power", 2: "rx"}``.
    sensor_columns : dict, optional
        The same for `sensors` alone.
    tx : (2,) or (3,) array_like, optional
        The place of the one station that has none in the files: (x, y), or (latitude, longitude)
        if the file has those, and perhaps its height.
    unheard : float, str or list of them, optional
        Levels that mean "not heard". Any other that looks like such a code is refused, unless
        ``"none"`` is among them or the list is empty.
    skip_bad_rows : bool, default False
        Skip the rows that would be refused, and name them in the notes.
    sheet : str or list of str, optional
        A workbook's sheet; or that of the links and then that of the sensors.
    station : str or list of str, optional
        Keep only the links of these stations. With `tx`, they are the ones that stand there.
    locate : bool, default False
        Also locate ids that `sensors` lacks, or the one transmitter of a file without ids.
    level_scale : float, optional
        What to multiply the levels by: -1 if they lack their minus sign, 0.01 for mBm.
    coordinates : {"metres", "minutes", "e7", "e6", "semicircles"}, optional
        What latitude and longitude hold, if not plain degrees.
    range_unit : str, optional
        Of ranges whose headings give none, such as "mm", or "ns" for a round-trip time.
    allow_far : bool, default False
        Accept a station that is far from all the readings.

    Returns
    -------
    Survey
        Its `notes` say what was skipped, assumed or converted.

    Raises
    ------
    InputError
        With the file, row and column, and the keyword that would help.

    Examples
    --------
    >>> import cgmoe, pandas as pd
    >>> scans = pd.DataFrame({"x": [1, 5], "y": [2, 2], "AP1": [-50, -61], "AP2": [100, -48]})
    >>> stations = pd.DataFrame({"id": ["AP1", "AP2"], "x": [0, 9], "y": [0, 3]})
    >>> survey = cgmoe.read_survey(scans, stations, unheard=100)
    >>> survey
    <Survey: 3 links, 4 sensors, received power -61 to -48 dBm, 1 unheard>
    >>> survey.gain_db
    array([-50., -61., -48.])
    """
    options = ReadOptions.of(
        columns, sensor_columns, tx, unheard, skip_bad_rows,
        station, locate, level_scale, coordinates, range_unit, allow_far,
    )  # fmt: skip
    several = isinstance(sheet, list | tuple)
    sheets = [str(name) for name in sheet or ()] if several else [str(sheet)] * (sheet is not None)
    sources = {TRAIN: links} | ({} if sensors is None else {SENSORS: sensors})
    notes = []
    try:
        files = SurveyFiles.open(sources, options, sheets)
        for keyword, heading in files.unknown_headings():
            if keyword == "sensor_columns":
                cause = "no sensors file has that heading"
                raise InputError(f"sensor_columns names {quoted(heading)}, and {cause}")
            label = files.readings[TRAIN].table.file.label
            notes.append(f"{label}: there is no column {quoted(heading)} to give a role.")
        files = files.understood(fewest=0).check()
    except Question as question:
        raise question.in_python() from None
    survey = files.survey(TRAIN)
    assert survey is not None
    earlier = files.readings[SENSORS].notes if sensors is not None else ()
    return replace(survey, notes=(*earlier, *notes, *survey.notes))


def sensors_csv(*groups: Sensors) -> bytes:
    columns: dict[str, Any] = {"id": [name for group in groups for name in group.ids]}
    names = ("x", "y", "uncertainty", *groups[0].feature_names)
    table = np.vstack([np.column_stack([g.position, g.uncertainty, g.features]) for g in groups])
    columns |= zip(names, table.T, strict=True)
    for role, levels in (("z", [g.height for g in groups]), ("floor", [g.floor for g in groups])):
        if all(values is not None for values in levels):
            columns[role] = np.concatenate(levels)  # type: ignore[arg-type]
    return csv_bytes(columns)


def links_csv(survey: Survey) -> bytes:
    ids = np.array(survey.sensors.ids, object)
    return csv_bytes({"tx": ids[survey.tx], "rx": ids[survey.rx], survey._role: survey.gain_db})
