"""The page in Chromium: from a click to six repainted maps, from a setting, and from launch."""

import sys
import tempfile
import time
from typing import Any

import numpy as np

from cgmoe.evaluation.experiment import Experiment
from cgmoe.evaluation.maps.atlas import MAP_ORDER, atlas_for
from cgmoe.files.scenes import load_scene

from .harness import agree, chromium, report, server

CLICKS = 40
VIEWPORT = {"width": 1920, "height": 1080}
# The same stopwatch for both pages: from the press or release that makes the page act, until the
# frame after the last of the six maps has painted a new array.
PROBE = """() => {
  const all = (root) => [...root.querySelectorAll("*")]
    .flatMap((e) => [e, ...(e.shadowRoot ? all(e.shadowRoot) : [])]);
  const image = (view) => view.model.renderers?.find((r) => r.glyph?.type === "Image");
  const ours = all(document).filter((e) => e.map).map((canvas) => ({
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
  window.probe = { times: [], maps };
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
      if (!waiting.size) requestAnimationFrame(() => probe.times.push(performance.now() - start));
    });
  }
  return true;
}"""
PLACE = """([x, y]) => {
  const [map] = probe.maps, box = map.box();
  return map.toScreen(x, y).map((at, i) => at + [box.x, box.y][i]);
}"""


def opened(browser: Any, url: str) -> Any:
    page = browser.new_page(viewport=VIEWPORT)
    page.goto(url)
    page.wait_for_function(PROBE, timeout=120_000, polling=50)
    return page


def clicks(page: Any, name: str) -> np.ndarray:
    page.wait_for_timeout(1500)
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


def settings(page: Any) -> float:
    box = page.locator(".set-seed input")
    for seed in range(1, 8):
        box.fill(str(seed))
        box.press("Enter")
        page.wait_for_function(f"probe.times.length >= {seed}", polling=200)
        page.wait_for_timeout(500)
    return float(np.median(page.evaluate("probe.times")))


def launches(browser: Any) -> None:
    with tempfile.TemporaryDirectory() as kernels:
        for kind in ("cold (compiling)", "warm"):
            start = time.perf_counter()
            with server(env={"NUMBA_CACHE_DIR": kernels}) as running:
                opened(browser, running.url).close()
                first, start = time.perf_counter() - start, time.perf_counter()
                page = opened(browser, running.url)
                later = time.perf_counter() - start
                frame = page.evaluate(
                    "performance.getEntriesByName('first-contentful-paint')[0].startTime"
                )
                page.close()
            print(
                f"launch to first maps, {kind}: {first:.1f} s; a later visitor: frame "
                f"{frame / 1000:.2f} s, maps {later:.1f} s"
            )


if __name__ == "__main__":
    with chromium() as browser:
        with server() as running:
            page = opened(browser, running.url)
            ours = clicks(page, "cgmoe")
            print(f"a new seed to six repainted maps: median {settings(page) / 1000:.2f} s")
            page.close()
        with server((sys.executable, "-m", "benchmarks.holoviews_page")) as running:
            page = opened(browser, running.url)
            peer = clicks(page, "HoloViews")
            page.close()
        figures = [
            f"{np.median(t):.0f} ms (95th percentile {np.percentile(t, 95):.0f})"
            for t in (ours, peer)
        ]
        report(
            "click to six repainted maps",
            " against ".join(figures),
            np.median(peer) / np.median(ours),
            8,
        )
        launches(browser)
