"""Many visitors on one server. Arriving and clicking at once is what makes updates race."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from benchmarks.classroom import clicking, idle
from benchmarks.harness import server
from benchmarks.visitor import Visitor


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
