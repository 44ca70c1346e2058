"""Model files: an .npz of plain arrays, and a JSON entry that says how they fit together.

The JSON mirrors the dataclasses under `Fit`, so their field names are the format: renaming or
adding one needs a new VERSION and a migration. Reading is driven by those classes' annotations,
never by the file, so a file cannot choose what is constructed.
"""

import dataclasses
import io
import json
import types
import typing
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from ..estimators.model import Fit, Model
from .scenes import check_format
from .storage import File, PathLike, open_archive, read, write

FORMAT, VERSION = "cgmoe-model", 1


def save_model(model: Model, path: PathLike) -> None:
    """Write a fitted model, which includes its training measurements."""
    write({Path(path): model_bytes(model._fit)})


def load_model(source: PathLike | File) -> Model:
    return Model._of(read_fit(source))


def model_bytes(fit: Fit) -> bytes:
    arrays: dict[str, Any] = {}
    content = _pack(fit, "fit", arrays)
    document = json.dumps({"format": FORMAT, "version": VERSION, "fit": content})
    output = io.BytesIO()
    np.savez_compressed(output, cgmoe=np.frombuffer(document.encode(), np.uint8), **arrays)
    if output.tell() > limits.FILE_BYTES:
        raise InputError(
            f"the model would be over the limit of {limits.FILE_BYTES // 10**6} MB: use fewer "
            "sensors or features"
        )
    return output.getvalue()


def read_fit(source: PathLike | File) -> Fit:
    file = read(source)
    foreign = file.error("not a cgmoe model file")
    damaged = file.error("the model file is truncated or damaged")
    if not file.data.startswith(b"PK"):
        raise foreign
    try:
        if "cgmoe.npy" not in open_archive(file).namelist():
            raise foreign
        arrays = np.load(io.BytesIO(file.data), allow_pickle=False)
        document = json.loads(arrays["cgmoe"].tobytes())
    except InputError:
        raise
    except Exception:  # zipfile, zlib, numpy and json each have their own errors for this.
        raise damaged from None
    try:
        check_format(document, FORMAT, VERSION)
    except InputError as error:
        raise file.error(str(error)) from None
    try:
        fit = _unpack(Fit, document["fit"], arrays)
        with np.errstate(all="ignore"):
            trial = fit.predict(fit.survey.take(slice(20)))
        usable = bool(trial) and all(len(g) and np.isfinite(g).all() for g in trial.values())
    except Exception:  # Arrays that do not fit together fail anywhere in a prediction.
        usable = False
    if not usable:
        raise damaged
    return fit


def _pack(value: Any, name: str, arrays: dict[str, np.ndarray]) -> Any:
    if isinstance(value, np.ndarray):
        name = next((key for key, stored in arrays.items() if stored is value), name)
        arrays[name] = value
        return name
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: _pack(part, f"{name}.{key}", arrays) for key, part in value.items()}
    return value


def _unpack(kind: Any, value: Any, arrays: Any) -> Any:
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return None if value is None else _unpack(parts[0], value, arrays)
    if origin is tuple:
        return tuple(_unpack(parts[0], part, arrays) for part in value)
    if origin is dict:
        return {key: _unpack(parts[1], part, arrays) for key, part in value.items()}
    if dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        return kind(**{key: _unpack(hint, value[key], arrays) for key, hint in hints.items()})  # type: ignore[operator]
    if kind is np.ndarray:
        value = arrays[value]
        if value.dtype.kind in "fi":
            return value
    elif type(value) is kind:
        return value
    raise TypeError(f"expected {kind}")
