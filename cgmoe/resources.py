"""Where the data files are: `assets/` in a checkout, `cgmoe_assets/` once installed."""

from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent
_PREFIX = "cgmoe_" if (_ROOT / "cgmoe_assets").is_dir() else ""

ASSETS = _ROOT / f"{_PREFIX}assets"
DASHBOARD = _ROOT / f"{_PREFIX}dashboard"
