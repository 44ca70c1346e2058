"""A file button that refuses an oversized file before sending it, and sends the rest in pieces.

Panel's own input sends a file as one message, and one over 20 MB closes the connection, which
would lose the visitor's work.
"""

import base64
from collections.abc import Callable
from pathlib import Path
from typing import Any

import param
from panel.custom import JSComponent

from cgmoe import limits
from cgmoe.errors import quoted
from cgmoe.files.storage import File

from ..theme import style


class Upload(JSComponent):
    _esm = Path(__file__).with_name("upload.js").read_text(encoding="utf-8")

    text = param.String()
    accept = param.String()
    limit = param.Integer(limits.FILE_BYTES)

    def __init__(
        self,
        text: str,
        accept: str,
        received: Callable[[File], None],
        refused: Callable[[str], None],
    ) -> None:
        super().__init__(text=text, accept=accept, margin=0, stylesheets=[style("controls.css")])
        self._received, self._refused, self._data = received, refused, bytearray()

    def _handle_msg(self, message: Any) -> None:
        match message:
            case {"name": str(name), "size": int(size), "start": int(start), "data": str(data)}:
                del self._data[start:]
                if size <= limits.FILE_BYTES:
                    self._data += base64.b64decode(data)
                if max(size, len(self._data)) > limits.FILE_BYTES:
                    self._data.clear()
                    self._refused(
                        f"{quoted(name, 120)} is larger than the limit of "
                        f"{limits.FILE_BYTES // 10**6} MB"
                    )
                elif len(self._data) < size:
                    self._send_msg({"next": len(self._data)})
                else:
                    file, self._data = File(name, bytes(self._data)), bytearray()
                    self._received(file)
