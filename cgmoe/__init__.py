"""Channel-gain maps: the gain between any two points of a site, learnt from noisy measurements.

    simulation = cgmoe.simulate(cgmoe.load_scene("paper"))
    model = cgmoe.Model().fit(simulation.train)
    gains = model.predict(simulation.test)
    cgmoe.nmse(gains["MoE"], simulation.test.gain_db)

The names in `__all__` are the public interface; the submodules are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = [
    "InputError", "Model", "Radio", "Scene", "Sensors", "Survey", "Wall", "gain_db", "load_model",
    "load_scene", "nmse", "read_survey", "read_walls", "save_model", "save_scene", "simulate",
]  # fmt: skip

if TYPE_CHECKING:
    from .api import *


def __getattr__(name: str) -> Any:
    # Importing numba takes half a second, which `cgmoe --help` must not wait for.
    if name in __all__:
        return getattr(importlib.import_module(".api", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
