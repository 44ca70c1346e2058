"""The entry point of `panel serve dashboard`."""

import sys
from pathlib import Path

if "cgmoe" not in sys.modules:  # The engine beside this folder, installed or not.
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from cgmoe.resources import import_dashboard

import_dashboard("app").page().servable(title="cgmoe")
