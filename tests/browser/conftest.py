import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.harness import NoBrowser, chromium, server

expect.set_options(timeout=60_000)
SIX = ("True", "LocF", "LocB", "MoE.locF", "MoE.locB", "MoE")

SECTION_OF = {"Lessons": "Learn", "Link": "Learn", "Fused": "Learn", "Your data": "My site"}


class Tab:
    """A browser tab on the dashboard, driven as a person would."""

    def __init__(self, browser, url, size):
        touch = dict.fromkeys(("has_touch", "is_mobile"), size["width"] < 900)
        self.page, self.url, self.problems = browser.new_page(viewport=size, **touch), url, []
        self.page.set_default_timeout(60_000)
        self.page.on(
            "console", lambda m: m.type in ("error", "warning") and self.problems.append(m.text)
        )
        self.page.on("pageerror", lambda error: self.problems.append(error.stack or str(error)))
        self.page.on(
            "request",
            lambda r: (
                r.url.startswith("http")
                and not r.url.startswith(url.rsplit("/", 1)[0])
                and self.problems.append(r.url)
            ),
        )

    def open(self, query=""):
        self.page.goto(f"{self.url}?{query}")
        return self.settle()

    def settle(self):
        """Until the page has been idle for a moment."""
        while True:
            self.page.wait_for_selector("body[data-ready][data-busy=false]", timeout=120_000)
            self.page.wait_for_timeout(400)
            if self.page.locator("body[data-busy=false]").count():
                return self

    def until(self, condition):
        for _ in range(600):
            if result := condition():
                return result
            self.page.wait_for_timeout(100)
        pytest.fail("the page never got there")

    def find(self, selector):
        return self.page.locator(selector).filter(visible=True)

    def go(self, name):
        """A tab of the open section, or else of the section that has it."""
        tab = self.page.get_by_role("tab", name=name, exact=True)
        if not tab.count():
            self.enter_section(SECTION_OF.get(name, "Explore"))
        tab.click()
        expect(self.find("section button, section canvas").first).to_be_visible()
        self.settle()

    def enter_section(self, name):
        self.press(name)
        expect(self.page.get_by_role("button", name=name, exact=True, pressed=True)).to_be_visible()
        self.settle()

    def every_view(self):
        """Opens each tab of each section once, and each view of the Lab."""
        seen = set()
        for section in ("Explore", "Learn", "My site"):
            self.enter_section(section)
            for name in self.page.get_by_role("tab").all_inner_texts():
                expect(self.page.get_by_role("tab", name=name, exact=True)).to_be_in_viewport(
                    ratio=1
                )
                if name not in seen:
                    seen.add(name)
                    self.go(name)
                    yield name
                    for view in ("Replay", "Compare") * (name == "Lab"):
                        self.press(view)
                        self.settle()
                        yield view

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def enter(self, setting, value):
        box = self.find(f".set-{setting} input")
        box.fill(str(value))
        box.press("Enter")

    def choose(self, setting, label):
        self.find(f".set-{setting} select").select_option(label=label)

    def slide(self, setting, share, release=True):
        slider = self.find(f".slide-{setting} input")
        slider.scroll_into_view_if_needed()
        box = slider.bounding_box()
        now = slider.evaluate("range => range.value / range.max")
        start, stop = (box["x"] + 8 + at * (box["width"] - 16) for at in (now, share))
        self.page.mouse.move(start, box["y"] + box["height"] / 2)
        self.page.mouse.down()
        self.page.mouse.move(stop, box["y"] + box["height"] / 2, steps=3)
        if release:
            self.page.mouse.up()

    def canvas(self, name):
        return self.find(f'[data-map="{name}"] canvas')

    def pictures(self, names=SIX):
        return [self.canvas(name).evaluate("c => c.toDataURL()") for name in names]

    def values(self, name):
        return self.canvas(name).evaluate(
            "c => Array.from(c.map.layer?.values ?? [], v => v || null)"
        )

    def frame(self, name="MoE"):
        return self.canvas(name).evaluate(
            "c => ({...c.map.group.model.frame, values: 0, layers: 0})"
        )

    def at(self, name, x, y):
        script = (
            "(c, p) => { const b = c.getBoundingClientRect(), [x, y] = c.map.toScreen(...p); "
            "return [b.x + x, b.y + y] }"
        )
        return self.canvas(name).evaluate(script, [x, y])

    def drag(self, start, stop, steps=4):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*stop, steps=steps)
        self.page.mouse.up()

    def changes(self, name, action):
        before = self.values(name)
        action()
        self.until(lambda: self.values(name) != before)
        self.settle()

    def plot(self, name):
        return self.find(f'[data-plot="{name}"]')

    def source(self, plot, layer):
        """The numbers that Bokeh draws for one layer of a plot."""
        script = """(box, layer) => Object.fromEntries(Object.entries(
            [...box.figure?.references() ?? []].find((m) => m.name === layer && m.data)?.data
            ?? {x: []}
        ).map(([name, values]) => [name, Array.from(values)]))"""
        return self.plot(plot).evaluate(script, layer)

    def upload(self, label, file, data=None):
        with self.page.expect_file_chooser() as chooser:
            self.press(label)
        chooser.value.set_files(
            file if data is None else {"name": file, "mimeType": "text/plain", "buffer": data}
        )
        self.page.wait_for_timeout(300)
        self.settle()

    def download(self, label):
        with self.page.expect_download() as download:
            self.press(label)
        return Path(download.value.path())

    def nmse(self, name):
        """The first column of the scores in view."""
        row = self.find("section tr").filter(
            has=self.page.get_by_role("cell", name=name, exact=True)
        )
        return float(row.locator("td").nth(1).inner_text())

    def figure(self, name):
        return self.find(f'[data-map="{name}"] header b').inner_text()


@pytest.fixture(scope="package")
def served(browser):
    with server() as running:
        yield running


@pytest.fixture(scope="package")
def browser():
    try:
        with chromium() as started:
            yield started
    except NoBrowser as missing:
        if os.environ.get("CI", "").lower() in ("true", "1"):
            raise pytest.fail.Exception(str(missing), pytrace=False) from None
        pytest.skip(str(missing))


@pytest.fixture
def visit(browser, served):
    """Opens tabs, and fails the test on any console error, outside request or server complaint."""
    tabs, logged = [], len(served.log.read_text())

    def opened(query="", size=(1920, 1080), url=served.url):
        tabs.append(Tab(browser, url, dict(zip(("width", "height"), size, strict=True))))
        return tabs[-1].open(query)

    yield opened
    for tab in tabs:
        tab.page.close()
    assert not [problem for tab in tabs for problem in tab.problems]
    assert not (complaints := served.log.read_text()[logged:]), complaints
