"""The preview of a floor plan: the drawing with its crop, beside its layers and unit."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import param
from panel.custom import JSComponent

from ..theme import style


class PlanPreview(JSComponent):
    _esm = Path(__file__).with_name("plan_import.js").read_text(encoding="utf-8")

    content = param.Dict({}, doc="See views/plan_import.py. All of it is shown as plain text.")
    sketch = param.Dict({}, doc="The drawing's own lines, which change only with the unit.")
    result = param.Dict({}, doc="The walls that the latest choice gives.")

    def __init__(self, told: Callable[[Any], None]) -> None:
        sheets = [style("controls.css"), style("plan_import.css")]
        super().__init__(margin=0, css_classes=["plan-import"], stylesheets=sheets)
        self._told = told

    def _handle_msg(self, message: Any) -> None:
        self._told(message)
