"""A model as an .npz of plain arrays, with a JSON entry that says how they fit together."""

import io
import json
from collections import ChainMap
from collections.abc import MutableMapping
from pathlib import Path
from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError
from ...estimators.fit import Fit
from ...estimators.model import Model
from ..scenes import check_format
from ..storage import File, PathLike, open_archive, read, write
from . import version1, version2_fused
from .schema import MODEL

FORMAT, VERSION = "cgmoe-model", 3


def save_model(model: Model, path: PathLike) -> None:
    """Write a fitted model, which includes its training measurements, as an .npz with no pickle.

    Parameters
    ----------
    model : Model
    path : str or path

    Examples
    --------
    >>> train = cgmoe.simulate(cgmoe.load_scene(), links=100, sensors=40).train
    >>> cgmoe.save_model(cgmoe.Model("LocB").fit(train), "model.npz")
    """
    write({Path(path): model_bytes(Model._required(model)._fit)})


def load_model(source: PathLike | File) -> Model:
    """Open a saved model, which predicts exactly what it did.

    Parameters
    ----------
    source : str or path
        A file from `save_model`, `cgmoe fit` or the dashboard, of this or any earlier release.

    Examples
    --------
    >>> train = cgmoe.simulate(cgmoe.load_scene(), links=100, sensors=40).train
    >>> cgmoe.save_model(cgmoe.Model("LocB").fit(train), "model.npz")
    >>> cgmoe.load_model("model.npz")
    <Model of LocB, fitted on 100 links>
    """
    return Model._of(read_fit(source))


def model_bytes(fit: Fit) -> bytes:
    arrays: dict[str, Any] = {}
    content = MODEL.write(fit, "model", arrays)
    document = json.dumps({"format": FORMAT, "version": VERSION, "model": content})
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
        stored = ChainMap({}, arrays)  # Conversions add arrays of their own.
        fit = MODEL.read(_current(document, stored), stored)
        with np.errstate(all="ignore"):
            trial = fit.predict(fit.survey.take(slice(20)))
        usable = bool(trial) and all(len(g) and np.isfinite(g).all() for g in trial.values())
    except Exception:  # Arrays that do not fit together fail anywhere in a prediction.
        usable = False
    if not usable:
        raise damaged
    return fit


def _current(document: dict[str, Any], arrays: MutableMapping[str, np.ndarray]) -> dict[str, Any]:
    """The model in a file of any version, as the current version would hold it."""
    content = version1.migrate(document) if document["version"] == 1 else document["model"]
    if document["version"] <= 2 and content["fused"]:
        content["fused"] = version2_fused.convert(content["fused"], arrays)
    return content
