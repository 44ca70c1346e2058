"""A visitor without a browser: it speaks Bokeh's protocol, so thirty fit on one machine."""

import asyncio
import contextlib
import json
import re
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

REST_SECONDS = PATIENCE_SECONDS = 0.25  # As in the page.


def _objects(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        if value.get("type") == "object":
            yield value
        value = list(value.values())
    for part in value if isinstance(value, list) else ():
        yield from _objects(part)


def _plain(value: Any, buffers: dict[str, bytes]) -> Any:
    """Bokeh's encoding of maps and arrays as dicts and arrays."""
    if isinstance(value, dict) and value.get("type") == "map":
        return {key: _plain(part, buffers) for key, part in value.get("entries", [])}
    if isinstance(value, dict) and value.get("type") == "ndarray":
        data = value["array"]["data"]
        return (
            np.frombuffer(buffers[data["id"]], value["dtype"]) if isinstance(data, dict) else None
        )
    return value


class Visitor:
    """`seen` holds the latest value of each property that the server has changed, by name."""

    def __init__(self) -> None:
        self.seen: dict[str, Any] = {}
        self.transmitters: set[tuple[float, ...]] = set()
        self.texts: deque[str] = deque(maxlen=20)  # The latest changes to any text on the page.
        self._models: list[dict[str, Any]] = []
        self._changed = asyncio.Event()
        self._resting: asyncio.TimerHandle | None = None

    async def arrive(self, url: str, query: str = "") -> "Visitor":
        page = await AsyncHTTPClient().fetch(f"{url}?{query}", request_timeout=120)
        token = re.findall(r'"token":"([^"]+)"', page.body.decode())[0]
        self._socket = await websocket_connect(f"ws{url[4:]}ws", subprotocols=["bokeh", token])
        assert self._socket.protocol
        self._socket.protocol.set_nodelay(True)  # As browsers do.
        await self._receive()
        self._send("PULL-DOC-REQ", {})
        self._listening = asyncio.create_task(self._listen())
        await self.until(lambda: bool(self._models))
        self._event("document_ready")
        return self

    async def leave(self) -> None:
        if self._resting:
            self._resting.cancel()
        self._socket.close()
        await self._listening

    async def until(self, condition: Callable[[], Any]) -> None:
        async with asyncio.timeout(120):
            while not condition():
                self._changed.clear()
                await self._changed.wait()

    async def click(self, x: float, y: float) -> float:
        """Seconds until the maps for this click have arrived."""
        if self._resting:
            self._resting.cancel()
        start = time.perf_counter()
        self.tell("MapGroup", [x, y])
        await self.until(lambda: self.seen.get("frame", {}).get("tx") == [x, y])
        return time.perf_counter() - start

    async def drag(self, setting: str, value: float, phase: str) -> bool:
        """Move a slider, and wait for maps as long as the page would. Whether any came."""
        message = {"type": "map", "entries": [["value", value], ["phase", phase]]}
        self._event(
            "data_event", model=self._find("css_classes", [f"slider-{setting}"]), data=message
        )
        before = self.seen["frame"]
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(PATIENCE_SECONDS):
                await self.until(lambda: self.seen["frame"] is not before)
        return self.seen["frame"] is not before

    def rest_soon(self) -> None:
        """As a browser does when no click follows: ask for the true map at screen resolution."""
        asked = {"rest": [0, 0, 100, 70], "columns": 480}
        self._resting = asyncio.get_running_loop().call_later(
            REST_SECONDS, self.tell, "MapGroup", asked
        )

    def has(self, attribute: str, value: Any) -> bool:
        return any(m.get("attributes", {}).get(attribute) == value for m in self._models)

    def tell(self, component: str, data: Any) -> None:
        encoded = {"type": "map", "entries": list(data.items())} if isinstance(data, dict) else data
        self._event("data_event", model=self._find("class_name", component), data=encoded)

    def press(self, label: str) -> None:
        self._event("button_click", model=self._find("label", label))

    def enter(self, setting: str, value: Any) -> None:
        change = {
            "model": self._find("css_classes", [f"set-{setting}"]),
            "attr": "value",
            "new": value,
        }
        self._send("PATCH-DOC", {"events": [{"kind": "ModelChanged", **change}]})

    def _find(self, attribute: str, value: Any) -> dict[str, str]:
        return next(
            {"id": m["id"]} for m in self._models if m.get("attributes", {}).get(attribute) == value
        )

    def _event(self, name: str, **values: Any) -> None:
        event = {
            "type": "event",
            "name": name,
            "values": {"type": "map", "entries": list(values.items())},
        }
        self._send(
            "PATCH-DOC",
            {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]},
        )

    def _send(self, kind: str, content: Any) -> None:
        for part in ({"msgid": str(time.time_ns()), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _receive(self) -> tuple[Any, dict[str, bytes]] | None:
        parts: list[Any] = []
        while len(parts) < 3 or len(parts) < 3 + 2 * json.loads(parts[0]).get("num_buffers", 0):
            if (part := await self._socket.read_message()) is None:
                return None
            parts.append(part)
        buffers = {
            json.loads(name)["id"]: data
            for name, data in zip(parts[3::2], parts[4::2], strict=True)
        }
        return json.loads(parts[2]), buffers

    async def _listen(self) -> None:
        while message := await self._receive():
            content, buffers = message
            events = content.get("events", [])
            changes = [(e["attr"], e["new"]) for e in events if e["kind"] == "ModelChanged"]
            if "doc" in content or any(name == "children" for name, _ in changes):
                self._models += (models := list(_objects(content)))
                changes += [
                    item
                    for m in models
                    for item in m.get("attributes", {}).items()
                    if item[0] in ("frame", "shown")
                ]
            for name, value in changes:
                self.seen[name] = _plain(value, buffers)
                if name == "text":
                    self.texts.append(value)
                if name == "frame" and "tx" in self.seen[name]:
                    self.transmitters.add(tuple(self.seen[name]["tx"]))
            self._changed.set()
