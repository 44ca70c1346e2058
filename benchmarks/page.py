"""The page in Chromium: from a click to six repainted maps, from a setting, and from launch."""

import sys
import tempfile
import time
from typing import Any

import numpy as np

from cgmoe.evaluation.experiment import Experiment
from cgmoe.evaluation.figures import MAP_ORDER
from cgmoe.evaluation.maps import atlas_for
from cgmoe.files.scenes import load_scene

from .harness import agree, chromium, report, server

CLICKS = 40
VIEWPORT = {"width": 1920, "height": 1080}
# The same stopwatch for both pages: from the release of a button or key until the frame after the
# last of the six plots has painted a new array.
PROBE = """() => {
  const image = (view) => view.model.renderers.find((r) => r.glyph?.type === "Image");
  const array = (view) => image(view).data_source.data[image(view).glyph.image.field][0];
  const views = !window.Bokeh?.index ? [] : [...Bokeh.index.query((v) => v.model.renderers && v.frame && image(v) && array(v)?.length === 7000)];
  if (views.length !== 6 || !views.every((view) => view.has_finished())) return false;
  const probe = (window.probe = { times: [], views, arrays: () => views.map((view) => Array.from(array(view))) });
  let start, waiting = new Map();
  for (const type of ["pointerup", "keydown"]) {
    document.addEventListener(type, (event) => {
      start = event.timeStamp;
      waiting = new Map(views.map((view) => [view, array(view)]));
    }, true);
  }
  for (const view of views) {
    view.repainted.connect(() => {
      if (!waiting.has(view) || waiting.get(view) === array(view)) return;
      waiting.delete(view);
      if (!waiting.size) requestAnimationFrame(() => probe.times.push(performance.now() - start));
    });
  }
  return true;
}"""
PLACE = """([x, y]) => {
  const view = probe.views[0], box = view.canvas_view.events_el.getBoundingClientRect();
  const [sx, sy] = [view.frame.x_scale.compute(x) + box.x, view.frame.y_scale.compute(y) + box.y].map(Math.round);
  return [sx, sy, view.frame.x_scale.invert(sx - box.x), view.frame.y_scale.invert(sy - box.y)];
}"""


def opened(browser: Any, url: str) -> Any:
    page = browser.new_page(viewport=VIEWPORT)
    page.goto(url)
    page.wait_for_function(PROBE, timeout=120_000, polling=50)
    return page


def clicks(page: Any, name: str) -> np.ndarray:
    page.wait_for_timeout(1500)
    for count, point in enumerate(np.random.default_rng(0).uniform((5, 5), (95, 65), (CLICKS + 3, 2)), 1):
        screen_x, screen_y, x, y = page.evaluate(PLACE, point.tolist())
        page.mouse.move(screen_x, screen_y)
        page.wait_for_timeout(450)  # Or it would be a double click.
        page.mouse.down()
        page.mouse.up()
        page.wait_for_function(f"probe.times.length >= {count}", polling=200)
    expected = atlas_for(Experiment(load_scene()), False).maps((round(x, 2), round(y, 2)), 4.0)
    shown = np.array(page.evaluate("probe.arrays()"))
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
                frame = page.evaluate("performance.getEntriesByName('first-contentful-paint')[0].startTime")
                page.close()
            print(f"launch to first maps, {kind}: {first:.1f} s; a later visitor: frame {frame / 1000:.2f} s, maps {later:.1f} s")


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
        figures = [f"{np.median(t):.0f} ms (95th percentile {np.percentile(t, 95):.0f})" for t in (ours, peer)]
        report("click to six repainted maps", " against ".join(figures), np.median(peer) / np.median(ours), 8)
        launches(browser)
