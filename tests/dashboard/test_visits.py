"""Many visitors on one server. Arriving and clicking at once is what makes updates race."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pytest
from bokeh.document import Document
from cgmoe_dashboard.patches import send_every_message
from cgmoe_dashboard.visit import Visit
from panel.io import document as panel_document

from benchmarks.classroom import clicking, idle
from benchmarks.harness import server
from benchmarks.visitor import Visitor
from cgmoe.progress import checkpoint, watching


@pytest.mark.slow
def test_every_visitor_gets_maps_and_only_their_own_clicks():
    async def visit(url, number):
        visitor = await Visitor().arrive(url)
        await visitor.until(lambda: idle(visitor))
        times = await clicking(visitor, number, 2, 0.1)
        await visitor.leave()
        return len(visitor.transmitters) - len(times)

    async def crowd(url):
        return await asyncio.gather(*(visit(url, number) for number in range(10)))

    # In a thread, because Playwright may have an event loop running in this one.
    with server() as running, ThreadPoolExecutor(1) as thread:
        assert thread.submit(asyncio.run, crowd(running.url)).result() == [1] * 10
        assert len(running.log.read_text().splitlines()) == 1


def test_what_a_job_posts_does_not_run_under_its_checkpoints(monkeypatch):
    monkeypatch.setattr("panel.state.onload", lambda _: None)
    heard, ran = [], []

    async def post_from_a_job():
        visit = Visit(Document())
        visit._schedule = lambda: ran.append(checkpoint("on the event loop"))
        with watching(heard.append):
            visit.post(print)
        await asyncio.sleep(0)

    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, post_from_a_job()).result()
    assert ran and not heard


def test_a_message_that_is_queued_while_another_is_written_is_sent_too(monkeypatch):
    send_every_message()
    document, sent = Document(), []
    connection = Mock(_socket=object())
    connection.protocol.create = lambda _, events: events

    async def run_writes(_):
        """The next message comes as the last write ends, before its task has gone on."""
        if len(sent) == 1:
            panel_document.schedule_write_events(document, [connection], "second")

    async def two_messages():
        panel_document.schedule_write_events(document, [connection], "first")
        await asyncio.sleep(0.1)

    monkeypatch.setattr(panel_document, "dispatch_django", lambda _, msg: [sent.append(msg)])
    monkeypatch.setattr(panel_document, "_run_write_futures", run_writes)
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, two_messages()).result()
    assert sent == ["first", "second"]
