"""Channel-gain maps: the gain between any two points of a site, learnt from noisy measurements.

>>> simulation = cgmoe.simulate(cgmoe.load_scene("paper"), localisation="gnss")
>>> gains = cgmoe.Model("LocB,MoE").fit(simulation.train).predict(simulation.unseen)
>>> errors = {name: cgmoe.nmse(gains[name], simulation.unseen.gain_db) for name in gains}
>>> errors["MoE"] < errors["LocB"]
True

The names in `__all__` and in `cgmoe.plots` are the public interface; other submodules are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"
__all__ = [
    "InputError", "Model", "Radio", "Scene", "Sensors", "Survey", "Wall", "add_picture",
    "assign_channels", "coverage", "gain_db", "load_model", "load_scene", "nmse", "place_stations",
    "plots", "predict_map", "read_survey", "read_walls", "save_model", "save_scene", "simulate",
    "suggest_measurements", "sweep",
]  # fmt: skip

if TYPE_CHECKING:
    from .api import *


def __getattr__(name: str) -> Any:
    # Importing numba takes half a second, which `cgmoe --help` must not wait for.
    if name == "plots":
        return importlib.import_module(".plots", __name__)
    if name in __all__:
        return getattr(importlib.import_module(".api", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
