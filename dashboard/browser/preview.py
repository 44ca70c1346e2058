"""One file's card: what was understood of it, beside its first rows with a role over each column.

A wide table has hundreds of columns, and a Panel widget for each would take seconds to build.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import param
from panel.custom import Child, JSComponent

from ..theme import style


class Preview(JSComponent):
    _esm = Path(__file__).with_name("preview.js").read_text(encoding="utf-8")

    heading = param.String()
    buttons = Child()
    content = param.Dict({}, doc="See views/previews.py. All of it is shown as plain text.")

    def __init__(self, answered: Callable[[str, Any], None], **options: Any) -> None:
        super().__init__(margin=0, stylesheets=[style("data.css")], **options)
        self._answered = answered

    def _handle_msg(self, message: Any) -> None:
        match message:
            case {"topic": str(topic), "answer": answer}:
                self._answered(topic, answer)
