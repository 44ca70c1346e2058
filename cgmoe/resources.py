"""Where the sibling folders are: `assets/` in a checkout is `cgmoe_assets/` once installed."""

import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType

_ROOT = Path(__file__).resolve().parent.parent
_PREFIX = "cgmoe_" if (_ROOT / "cgmoe_assets").is_dir() else ""

ASSETS = _ROOT / f"{_PREFIX}assets"


def import_dashboard(module: str) -> ModuleType:
    """A module of `cgmoe_dashboard`, also from a checkout that was never installed."""
    name = "cgmoe_dashboard"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(
            name, _ROOT / f"{_PREFIX}dashboard/__init__.py"
        )
        assert spec and spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return importlib.import_module(f"{name}.{module}")
