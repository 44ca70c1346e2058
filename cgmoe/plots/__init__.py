"""Plots as HoloViews objects, to show in a notebook, compose with + and *, restyle, or `save`.

Each carries its style for both the Bokeh and the Matplotlib back end. HoloViews is imported when
the first of these names is used.
"""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = [
    "channels", "coverage", "cross_validation", "error_against_uncertainty", "gate", "gate_surface",
    "loss_field", "maps", "next_places", "predicted_against_measured", "report", "save", "scene",
    "sweep", "training", "wall_losses",
]  # fmt: skip

if TYPE_CHECKING:
    from .api import *


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(importlib.import_module(".api", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
