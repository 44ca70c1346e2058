"""The page in Chromium: `python -m benchmarks.page [PART ...] [--against COMMIT]`.

From a click, a new σ or λ, a new seed or a launch to repainted maps. With a commit, its launches
take turns with today's.
"""

import argparse
import compileall
import itertools
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np
from numpy.typing import ArrayLike

from cgmoe.estimators.options import Options
from cgmoe.evaluation.experiment import Experiment
from cgmoe.evaluation.maps.atlas import MAP_ORDER
from cgmoe.evaluation.maps.traced import atlas_for
from cgmoe.files.scenes import load_scene

from . import own_site
from .harness import ROOT, SERVE, agree, chromium, report, server
from .released import checked_out

CLICKS, MOVES, LAUNCHES, REPEATS = 30, 12, 3, 9
SAME_SETTINGS = "?v=1"  # Equal noise, which every version of the page reads alike.
FIXED = {"sigma_locb": 32.0, "lambda_locb": 3e-4, "sigma_locf": 130.0, "lambda_locf": 1e-4}
PLAIN_PAGE = (sys.executable, "-m", "benchmarks.holoviews_page")
VIEWPORT = {"width": 1920, "height": 1080}
# The same stopwatch for both pages: from the press or release that makes the page act, until the
# frame after the last of the six maps has painted a new array.
PROBE = """() => {
  const all = (root) => [...root.querySelectorAll("*")]
    .flatMap((e) => [e, ...(e.shadowRoot ? all(e.shadowRoot) : [])]);
  const SIX = { True: 1, LocF: 1, LocB: 1, "MoE.locF": 1, "MoE.locB": 1, MoE: 1 };
  const image = (view) => view.model.renderers?.find((r) => r.glyph?.type === "Image");
  const ours = all(document).filter((e) => e.map && e.map.key in SIX).map((canvas) => ({
    array: () => canvas.map.zoom && canvas.map.layer?.values,
    onPaint: (call) => canvas.addEventListener("painted", call),
    box: () => canvas.getBoundingClientRect(),
    toScreen: (x, y) => canvas.map.toScreen(x, y),
  }));
  const plots = () =>
    [...(window.Bokeh?.index?.query((v) => v.frame && image(v) && v.has_finished()) ?? [])];
  const maps = ours.length ? ours : plots().map((view) => ({
    array: () => image(view).data_source.data.image?.[0],
    onPaint: (call) => view.repainted.connect(call),
    box: () => view.canvas_view.events_el.getBoundingClientRect(),
    toScreen: (x, y) => [view.frame.x_scale.compute(x), view.frame.y_scale.compute(y)],
  }));
  if (maps.length !== 6 || !maps.every((map) => map.array()?.length === 7000)) return false;
  window.probe = { times: [], maps, shown: performance.now() };
  let start, waiting = new Map();
  for (const type of [ours.length ? "pointerdown" : "pointerup", "keydown"]) {
    document.addEventListener(type, (event) => {
      start = event.timeStamp;
      waiting = new Map(maps.map((map) => [map, map.array()]));
    }, true);
  }
  for (const map of maps) {
    map.onPaint(() => {
      if (!waiting.has(map) || waiting.get(map) === map.array()) return;
      waiting.delete(map);
      if (!waiting.size) probe.first = maps.map((each) => each.array());
      if (!waiting.size) requestAnimationFrame(() => probe.times.push(performance.now() - start));
    });
  }
  return true;
}"""
ONE_MAP_PROBE = """(canvas) => {
  window.probe = { times: [] };
  let start, before;
  document.addEventListener("pointerdown", (event) => {
    [start, before] = [event.timeStamp, canvas.map.layer.values];
  }, true);
  canvas.addEventListener("painted", () => {
    if (!before || before === canvas.map.layer.values) return;
    before = null;
    requestAnimationFrame(() => probe.times.push(performance.now() - start));
  });
}"""
PLACE = """([x, y]) => {
  const [map] = probe.maps, box = map.box();
  return map.toScreen(x, y).map((at, i) => at + [box.x, box.y][i]);
}"""


def opened(browser: Any, url: str, more: str = "") -> Any:
    page = browser.new_page(viewport=VIEWPORT)
    page.goto(url + SAME_SETTINGS + more, wait_until="commit")
    page.wait_for_function(PROBE, timeout=120_000, polling=50)
    return page


def clicks(page: Any, name: str) -> np.ndarray:
    page.wait_for_timeout(6000)
    for count, point in enumerate(
        np.random.default_rng(0).uniform((5, 5), (95, 65), (CLICKS + 3, 2)), 1
    ):
        x, y = point.round().tolist()
        page.mouse.move(*page.evaluate(PLACE, [x, y]))
        page.wait_for_timeout(450)  # Or it would be a double click.
        page.mouse.down()
        page.mouse.up()
        page.wait_for_function(f"probe.times.length >= {count}", polling=200)
    expected = atlas_for(Experiment(load_scene()), False).maps((x, y), 4.0)
    shown = np.array(page.evaluate("probe.maps.map((map) => Array.from(map.array()))"))
    difference = np.abs(shown - [expected.values[key].ravel() for key in MAP_ORDER]).max()
    agree(f"{name}'s maps and the engine's, in dB,", difference, 1e-3)
    return np.array(page.evaluate("probe.times.splice(0)"))[3:]


def launch(browser: Any, tree: Path) -> list[float]:
    """Seconds to the maps with the code in `tree`: with no kernels compiled, and then again."""
    seconds = []
    with tempfile.TemporaryDirectory() as kernels:
        environment = {"NUMBA_CACHE_DIR": kernels, "PYTHONPATH": str(tree)}
        for _ in range(2):
            start = time.perf_counter()
            with server(cwd=tree, env=environment) as running:
                page = opened(browser, running.url)
                seconds.append(time.perf_counter() - start)
                page.close()
    return seconds


def new_seed(page: Any, seed: int) -> float:
    box = page.locator(".set-seed input")
    box.fill(str(seed))
    box.press("Enter")
    page.wait_for_function("probe.times.length", polling=200)
    page.wait_for_timeout(1000)
    return page.evaluate("probe.times.pop()") / 1000


def visit(browser: Any, url: str) -> float:
    """By the page's own clock, from the request. The browser has nothing cached."""
    page = opened(browser, url)
    seconds = page.evaluate("probe.shown") / 1000
    page.wait_for_timeout(2000)
    page.close()
    return seconds


def compare(work: str, seconds: ArrayLike, commit: str | None) -> None:
    now, *before = np.median(np.asarray(seconds), axis=0)
    other = (
        f", against {before[0]:.2f} s at {commit}: {now / before[0]:.2f}× the time"
        if before
        else ""
    )
    print(f"| {work} to six maps | {now:.2f} s{other} |", flush=True)


def launches(browser: Any, commit: str | None) -> None:
    """The two take turns, so that a change in the machine's speed falls on both."""
    with ExitStack() as stack:
        trees = [ROOT, *([stack.enter_context(checked_out(commit))] if commit else [])]
        for tree, package in itertools.product(trees, ("cgmoe", "dashboard")):
            compileall.compile_dir(tree / package, quiet=1)  # As installing does.
        times = np.array([[launch(browser, tree) for tree in trees] for _ in range(LAUNCHES)])
        compare("first launch", times[..., 0], commit)
        compare("later launch", times[..., 1], commit)

        servers = (server(cwd=tree, env={"PYTHONPATH": str(tree)}) for tree in trees)
        urls = [stack.enter_context(one).url for one in servers]
        pages = [opened(browser, url) for url in urls]
        pages[0].wait_for_timeout(5000)  # For what follows the maps.
        seeds = range(1, REPEATS + 1)
        compare("new seed", [[new_seed(page, seed) for page in pages] for seed in seeds], commit)
        for page in pages:
            page.close()
        compare(
            "later visitor", [[visit(browser, url) for url in urls] for _ in range(REPEATS)], commit
        )


def new_value(page: Any, name: str, value: float | None, share: float) -> float:
    """Milliseconds to the expert's map for a typed `value`, or a press at `share` of a slider."""
    page.locator(f".slide-{name}").scroll_into_view_if_needed()
    if value:
        page.locator(f".set-{name} input").fill(f"{value:g}")
        page.keyboard.press("Enter")
    else:
        track = page.locator(f".slide-{name}").bounding_box()
        page.mouse.move(track["x"] + share * track["width"], track["y"] + track["height"] / 2)
        page.mouse.down()
    page.wait_for_function("probe.times.length", polling=200)
    shown, milliseconds = page.evaluate("[probe.first.map((a) => [...a]), probe.times.pop()]")
    used = {key: float(page.locator(f".set-{key} input").input_value()) for key in FIXED}
    page.mouse.up()
    expert = {"locb": "LocB", "locf": "LocF"}[name[-4:]]
    atlas = atlas_for(Experiment(load_scene(), options=Options(**used, rounds=0)), False)  # type: ignore[arg-type]
    difference = np.abs(
        shown[MAP_ORDER.index(expert)] - atlas.maps((30, 35), 4.0).values[expert].ravel()
    )
    if not difference.max() < 0.01:
        raise SystemExit(f"{expert}'s first map after a new {name} is not that value's")
    page.wait_for_selector("body[data-busy=false]")
    page.wait_for_timeout(700)
    return milliseconds


def moved_stations(browser: Any, url: str) -> float:
    """The median time in ms from a press beside a new station to its coverage."""
    page = browser.new_page(viewport=VIEWPORT)
    page.goto(f"{url}?v=3&tab=decide")
    page.wait_for_selector(".decided-coverage table", timeout=120_000)
    canvas = page.locator('[data-map="promised"] canvas')
    page.wait_for_timeout(2000)
    canvas.evaluate(ONE_MAP_PROBE)
    for count, point in enumerate(np.random.default_rng(0).uniform(0.3, 0.7, (MOVES, 2)), 1):
        box = canvas.bounding_box()
        page.mouse.click(box["x"] + point[0] * box["width"], box["y"] + point[1] * box["height"])
        page.wait_for_function(f"probe.times.length >= {count}", polling=200)
        page.wait_for_timeout(700)
    times = page.evaluate("probe.times")
    page.close()
    return float(np.median(times))


def against_clicks(browser: Any) -> None:
    """Every value is new to the server, so that nothing comes from its cache."""
    with server() as running:
        page = opened(browser, running.url)
        click = np.median(click_times := clicks(page, "cgmoe"))
        page.close()
        own_site.against_clicks(browser, running.url, click_times)
        moved = moved_stations(browser, running.url)
        figures = f"{moved:.0f} ms against a click's {click:.0f} ms"
        report("a moved station to its coverage", figures, moved / click, 3, True)
        page = opened(browser, running.url, "&" + urlencode(FIXED))
        page.wait_for_timeout(3000)
        for how in ("typed", "dragged"):
            for symbol, kind in (("σ", "sigma"), ("λ", "lambda")):
                times = []
                for count in range(MOVES):
                    name = f"{kind}_loc{'bf'[count % 2]}"
                    value = FIXED[name] * (1.1 + 0.13 * count) if how == "typed" else None
                    share = 0.42 + 0.01 * count + 0.14 * (count // 2 % 2)
                    times.append(new_value(page, name, value, share))
                figures = f"{np.median(times):.0f} ms against a click's {click:.0f} ms"
                report(
                    f"a {how} {symbol} to its expert's map",
                    figures,
                    np.median(times) / click,
                    3,
                    True,
                )
        page.close()


def against_holoviews(browser: Any) -> None:
    times = []
    for name, command in (("cgmoe", SERVE), ("HoloViews", PLAIN_PAGE)):
        with server(command) as running:
            page = opened(browser, running.url)
            times.append(clicks(page, name))
            page.close()
    figures = [f"{np.median(t):.0f} ms (95th percentile {np.percentile(t, 95):.0f})" for t in times]
    ratio = np.median(times[1]) / np.median(times[0])
    report("click to six repainted maps", " against ".join(figures), ratio, 8)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--against", metavar="COMMIT")
    asked = parser.parse_args()
    parts: dict[str, Callable[[Any], None]] = {
        "clicks": against_clicks,
        "holoviews": against_holoviews,
        "launches": lambda browser: launches(browser, asked.against),
    }
    with chromium() as started:
        for part in asked.parts or parts:
            parts[part](started)
