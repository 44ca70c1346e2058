"""How a model file holds the pictures under its maps."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...estimators.stored import NUMBER, TEXT, WHOLE, Arrays, Maybe, Plain, Record, Several
from ...scene.backdrop import Backdrop
from ...scene.placement import Placement
from ..plans.backdrop import check_stored


class _Jpeg:
    """The file's bytes, as an array."""

    def write(self, value: bytes, path: str, arrays: Arrays) -> str:
        arrays[path] = np.frombuffer(value, np.uint8)
        return path

    def read(self, stored: Any, arrays: Mapping[str, np.ndarray]) -> bytes:
        check_stored(image := arrays[stored].tobytes())
        return image


_PLACEMENT = Record(
    Placement,
    scale=("scale", NUMBER),
    turn=("turn", NUMBER),
    mirrored=("mirrored", Plain(bool)),
    shift=("shift", Several(NUMBER)),
)
BACKDROP = Record(
    Backdrop,
    name=("name", TEXT),
    jpeg=("image", _Jpeg()),
    width=("width", WHOLE),
    height=("height", WHOLE),
    placement=("placement", Maybe(_PLACEMENT)),
    matches=("matches", Several(Several(NUMBER))),
    in_pixels=("in_pixels", Plain(bool)),
    metres_per_pixel=("metres_per_pixel", Maybe(NUMBER)),
    floor=("floor", Maybe(NUMBER)),
    opacity=("opacity", NUMBER),
)
