"""The page in Chromium: from choosing a station to its map, over a picture of 4000 × 3000."""

import io
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image, ImageDraw

import cgmoe
from cgmoe.evaluation.maps.gain_maps import atlas_of, transmitter_in
from cgmoe.files.models.archive import model_bytes
from cgmoe.files.storage import File

from .harness import agree, chromium, report, server

CHANGES, STATIONS, PLACES = 40, 12, 250
SIZE = (4000, 3000)
VIEWPORT = {"width": 1920, "height": 1080}
# From the release of the button until the frame after the map has painted a new array.
PROBE = """(canvas) => {
  window.probe = { times: [] };
  let start, before;
  document.addEventListener("pointerup", (event) => {
    [start, before] = [event.timeStamp, canvas.map.layer.values];
  }, true);
  canvas.addEventListener("painted", () => {
    if (!before || before === canvas.map.layer.values || !canvas.map.scaled) return;
    before = null;
    requestAnimationFrame(() => probe.times.push(performance.now() - start));
  });
}"""


def office_survey(stations: int = STATIONS, places: int = PLACES) -> cgmoe.Survey:
    """A made-up walk through the preset office, with ray-traced levels from its access points."""
    scene, rng = cgmoe.load_scene("office"), np.random.default_rng(0)
    low, high = np.reshape(scene.bounds, (2, 2))
    points = rng.uniform(low, high, (places, 2))
    across = -(-stations // 2)
    spots = [((n % across + 0.5) / across, 0.25 + 0.5 * (n // across)) for n in range(stations)]
    sensors = pd.DataFrame(low + (high - low) * spots + rng.normal(0, 1, (stations, 2)))
    sensors = sensors.set_axis(["x", "y"], axis=1).assign(id=[f"AP{n + 1}" for n in sensors.index])
    links = pd.concat(
        pd.DataFrame(points, columns=["x", "y"]).assign(
            station=name, rssi=cgmoe.gain_db(scene, (x, y), points) + rng.normal(0, 2, places)
        )
        for x, y, name in sensors.itertuples(index=False)
    )
    return cgmoe.read_survey(links, sensors)


def over_a_plan(model: cgmoe.Model, grain: float = 8.0) -> cgmoe.Model:
    """With a drawing of the office's walls. `grain` is the noise that a scanner adds."""
    scene = cgmoe.load_scene("office")
    scale = 0.98 * min(SIZE[0] / scene.width, SIZE[1] / scene.height)
    middle = np.reshape(scene.bounds, (2, 2)).mean(axis=0)

    def pixel(x: float, y: float) -> tuple[float, float]:
        return SIZE[0] / 2 + scale * (x - middle[0]), SIZE[1] / 2 - scale * (y - middle[1])

    paper = np.random.default_rng(0).normal(255 - 2 * grain, grain, SIZE[::-1]).clip(0, 255)
    image, output = Image.fromarray(paper.astype(np.uint8)), io.BytesIO()
    for wall in scene.walls:
        ImageDraw.Draw(image).line([pixel(wall.x1, wall.y1), pixel(wall.x2, wall.y2)], 0, 20)
    image.save(output, "JPEG", quality=95)
    match = {pixel(x, y): (x, y) for x, y in (scene.bounds[:2], scene.bounds[2:])}
    return cgmoe.add_picture(model, File("office.jpg", output.getvalue()), match)


def station_changes(browser: Any, url: str) -> np.ndarray:
    """In ms. The first ones come as soon as the first map is up."""
    model = over_a_plan(cgmoe.Model().fit(office_survey()))
    page = browser.new_page(viewport=VIEWPORT)
    page.set_default_timeout(120_000)
    page.goto(f"{url}?tab=data")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Open a model").click()
    chooser.value.set_files({"name": "m.npz", "mimeType": "", "buffer": model_bytes(model._fit)})
    canvas = page.locator('[data-map="survey"] canvas')
    while not canvas.evaluate("c => Boolean(c.map.scaled && c.map.layer)"):
        page.wait_for_timeout(100)
    canvas.evaluate(PROBE)
    for count in range(1, CHANGES + 1):
        name = f"AP{1 + 5 * count % STATIONS}"
        page.get_by_role("option").filter(has=page.get_by_text(name, exact=True)).click()
        page.wait_for_function(f"probe.times.length >= {count}", polling=100)
        page.wait_for_timeout(350)
    shown = canvas.evaluate("c => Array.from(c.map.layer.values)")
    atlas = atlas_of(model, None, whole_plan=True)
    expected = atlas.maps(transmitter_in(atlas, None, name), None).values["Fused"].ravel()
    agree("The station's map and the engine's, in dB,", np.abs(shown - expected).max(), 1e-3)
    times = np.array(page.evaluate("probe.times"))
    page.close()
    return times


def against_clicks(browser: Any, url: str, clicks: np.ndarray) -> None:
    """`clicks` are the times in ms from a click to six repainted maps, on the same server."""
    changes = station_changes(browser, url)
    figures = (
        f"{np.median(changes):.0f} ms (95th percentile {np.percentile(changes, 95):.0f}) against "
        f"{2 * np.median(clicks):.0f} ms for two clicks"
    )
    report(
        "another station over a large picture",
        figures,
        2 * np.median(clicks) / np.median(changes),
        1,
    )


if __name__ == "__main__":
    from .page import clicks, opened

    with chromium() as chrome, server() as running:
        simulation = opened(chrome, running.url)
        click_times = clicks(simulation, "cgmoe")
        simulation.close()
        against_clicks(chrome, running.url, click_times)
