"""A pandas DataFrame as a header and rows of text."""

import sys
from typing import Any

from ... import limits
from ...errors import InputError
from .rows import Row


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")  # Whoever has a DataFrame has imported it.
    return pandas is not None and isinstance(source, pandas.DataFrame)


def frame_rows(frame: Any, most_rows: int) -> tuple[list[str], list[Row]]:
    """Rows count from 0, as for `iloc`. An index with a name, or of text, is a column."""
    if frame.shape[1] > limits.COLUMNS:
        raise InputError(f"the DataFrame has more than the limit of {limits.COLUMNS:,} columns")
    frame = frame.iloc[: most_rows + 1]
    if any(frame.index.names) or frame.index.dtype.kind == "O":
        frame = frame.reset_index(names=frame.index.name or None, allow_duplicates=True)
        frame = frame.rename(columns={"index": "name"})
    header = [
        " ".join(map(_text, name)).strip() if isinstance(name, tuple) else _text(name)
        for name in frame.columns
    ]
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return header, [(number, list(map(_text, row))) for number, row in enumerate(cells)]


def _text(value: object) -> str:
    if isinstance(value, float):  # One missing id turns a whole column of them into floats.
        return repr(float(value)).removesuffix(".0")
    # A Python string may hold half a character, which could be neither shown nor saved.
    return "" if value is None else str(value).strip().encode(errors="replace").decode()
