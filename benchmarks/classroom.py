"""A class on one server on loopback: click times under load, isolation, and memory over visits."""

import asyncio
import re
import sys
import time
from collections.abc import Callable, Coroutine
from typing import Any

import numpy as np
import psutil

from cgmoe.evaluation.experiment import Experiment
from cgmoe.evaluation.maps.traced import atlas_for
from cgmoe.files.scenes import load_scene
from cgmoe.survey.simulation import Conditions

from .harness import Server, agree, report, server
from .visitor import Visitor

VISITORS, REFITTERS, SECONDS = 30, 5, 40
# Five more visitors each drag one of these to and fro, without pause.
DRAGGED = {
    "sigma_locb": (8, 200), "sigma_locf": (30, 600), "lambda_locb": (1e-6, 1e-2),
    "lambda_locf": (1e-6, 1e-2), "gain_noise": (0.5, 10),
}  # fmt: skip
PAUSE = 1.0  # The mean time between one visitor's clicks.
VISITS, EXPIRY = 200, 40
SAME_SETTINGS = "v=1"  # Equal noise.
FITS = re.compile(r"(\d+) of \d+ fits")


def idle(visitor: Visitor) -> bool:
    return visitor.seen["shown"]["stage"] == "" and "MoE" in visitor.seen.get("frame", {}).get(
        "layers", ()
    )


async def clicking(visitor: Visitor, number: int, seconds: float, pause: float) -> list[float]:
    random, times, end = np.random.default_rng(number), [], time.monotonic() + seconds
    own = set(visitor.transmitters)
    while time.monotonic() < end:
        await asyncio.sleep(random.uniform(0, 2 * pause))
        point = tuple(random.uniform((1, 1), (99, 69)).round(2).tolist())
        own.add(point)
        times.append(await visitor.click(*point))
        visitor.rest_soon()
    if visitor.transmitters != own:
        raise SystemExit("a visitor was shown another's transmitter")
    return times


async def refitting(visitor: Visitor, number: int, seeds: dict[Visitor, int]) -> list[float]:
    """One new seed after another, with no pause."""
    times: list[float] = []
    end = time.monotonic() + SECONDS
    while (start := time.monotonic()) < end:
        seeds[visitor] = 1000 * (number + 1) + len(times)
        visitor.enter("seed", seeds[visitor])
        await visitor.until(lambda: not idle(visitor))
        await visitor.until(lambda: idle(visitor))
        times.append(time.monotonic() - start)
    return times


async def dragging(visitor: Visitor, name: str) -> int:
    """Returns how many new maps came. As in the page, the next value goes as soon as they do."""
    (low, high), count, end = DRAGGED[name], 0, time.monotonic() + SECONDS
    while (now := time.monotonic()) < end:
        value = float(f"{low * (high / low) ** abs(now / 3 % 2 - 1):.2g}")
        count += await visitor.drag(name, value, "moving")
    await visitor.drag(name, value, "")
    return count


async def swept(visitor: Visitor) -> int:
    """How far their sweep has come. Its tab says so only while it is open."""
    visitor.texts.clear()
    visitor.tell("Frame", {"tab": "sweeps"})
    await visitor.until(lambda: any(FITS.search(text) for text in visitor.texts))
    visitor.tell("Frame", {"tab": "maps"})
    return int(FITS.findall("".join(visitor.texts))[-1])


async def lesson(running: Server) -> None:
    lone = await Visitor().arrive(running.url, SAME_SETTINGS)
    await lone.until(lambda: idle(lone))
    alone = np.array(await clicking(lone, 99, SECONDS, PAUSE))
    sweeper = await Visitor().arrive(running.url, f"{SAME_SETTINGS}&tab=sweeps&sweep_runs=100")
    visitors = (
        [lone]
        + [await Visitor().arrive(running.url, SAME_SETTINGS) for _ in range(VISITORS - 2)]
        + [sweeper]
    )
    draggers = [await Visitor().arrive(running.url, SAME_SETTINGS) for _ in DRAGGED]
    await sweeper.until(lambda: sweeper.has("label", "Run"))
    sweeper.press("Run")
    sweeper.tell("Frame", {"tab": "maps"})
    for visitor in visitors + draggers:
        await visitor.until(lambda v=visitor: idle(v))  # type: ignore[misc]

    seeds = dict.fromkeys(visitors, 0)
    drags = asyncio.gather(*map(dragging, draggers, DRAGGED))
    results = await asyncio.gather(
        *(clicking(visitor, n, SECONDS, PAUSE) for n, visitor in enumerate(visitors)),
        *(refitting(visitor, n, seeds) for n, visitor in enumerate(visitors[:REFITTERS])),
    )
    together, refits = np.concatenate(results[:VISITORS]), np.concatenate(results[VISITORS:])
    print(f"{len(together)} clicks, {await swept(sweeper)} sweep fits and {len(refits)} refits")
    print(f"a refit took {np.median(refits):.1f} s at the median")
    print(f"each of the five who drag got {np.mean(await drags) / SECONDS:.1f} new maps a second")
    for visitor in draggers:
        await visitor.leave()
    differences = []
    for visitor in visitors:
        await visitor.click(40.0, 30.0)
        own = atlas_for(Experiment(load_scene(), Conditions(seed=seeds[visitor])), False)
        frame = visitor.seen["frame"]
        shown = frame["values"][frame["layers"]["MoE"]["start"] :][:7000]
        differences.append(np.abs(shown - own.maps((40.0, 30.0), 4.0).values["MoE"].ravel()).max())
        await visitor.leave()
    agree("each visitor's map and the one for their own settings, in dB,", max(differences), 0.01)
    figures = [
        f"{1e3 * np.percentile(t, 95):.0f} ms (median {1e3 * np.median(t):.0f})"
        for t in (together, alone)
    ]
    report(
        "95th percentile of a click, 30 visitors beside 5 who drag",
        " against ".join(figures),
        np.percentile(together, 95) / np.percentile(alone, 95),
        5,
        True,
    )
    await asyncio.sleep(2)
    processes = _processes(running)
    for process in processes:
        process.cpu_percent()
    await asyncio.sleep(2)
    load = sum(process.cpu_percent() for process in processes)
    print(f"with every tab closed and the sweep unfinished, the server uses {load:.0f} % of a core")


async def visits(running: Server) -> None:
    """Every other visit has a seed of its own, which fills the cache."""
    for visit in range(1, VISITS + 1):
        visitor = await Visitor().arrive(running.url, f"{SAME_SETTINGS}&seed={visit * (visit % 2)}")
        await visitor.until(lambda v=visitor: idle(v))  # type: ignore[misc]
        await visitor.click(10.0, 10.0)
        await visitor.leave()
        if visit % 50 == 0:
            await asyncio.sleep(EXPIRY)
            print(
                f"after {visit} visits: "
                f"{sum(p.memory_info().rss for p in _processes(running)) / 1e6:.0f} MB",
                flush=True,
            )


def _processes(running: Server) -> list[psutil.Process]:
    main = psutil.Process(running.pid)
    return [main, *main.children(recursive=True)]


def served(part: Callable[[Server], Coroutine[Any, Any, None]]) -> None:
    with server() as started:
        asyncio.run(part(started))
        if errors := started.log.read_text().splitlines()[1:]:
            raise SystemExit("the server reported:\n" + "\n".join(errors[:40]))


if __name__ == "__main__":
    for chosen in (lesson, visits):
        if chosen.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            served(chosen)
