"""One visitor's state: the settings, the results, and what keeps both in step."""

import contextlib
import functools
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import param

from cgmoe.doors.basics import InputError, known, limits
from cgmoe.doors.results import (
    Atlas,
    Level,
    Maps,
    Options,
    Pixels,
    Result,
    atlas_for,
    opening_maps,
    run,
    true_map,
)
from cgmoe.doors.sites import Scene, check, reflection_note
from cgmoe.doors.sweeps import SweepResult

from .fitting import Job, atlas_job
from .lessons import find_lesson, load_lessons
from .settings import CONDITIONS, DEFAULTS, OPTIONS, Settings
from .sources import Measured
from .uploads import Uploads
from .worker import Worker

QUICK_WALLS = 30
UNDO_STEPS = 100
OF_OWN_DATA = ("source", "level", "heard_above", "overlay")
NO_SWEEP = {"sweep": None, "sweep_wanted": True, "sweep_over": "links", "sweep_values": ""}
FOLLOW_UPS = (
    "ahead",
    "scores",
    "fused",
    "fused maps",
    "surfaces",
    "replay",
    "replay maps",
)  # Channels that need a fit.


@dataclass(frozen=True, eq=False)
class Picture:
    """The learned maps, and the true one. After an edit of the site that is ahead of them."""

    atlas: Atlas | None
    maps: Maps | None
    truth: Maps | None
    scene: Scene | None  # Whose walls to draw.
    lane: str  # "click" if tracing it is quick enough for the lane that all clicks share.

    @property
    def marks(self) -> Maps | None:
        """Whose area and transmitter to show."""
        if self.maps and self.truth and self.truth.pixels != self.maps.pixels:
            return self.truth
        return self.maps or self.truth


class Backdrop(NamedTuple):
    """A picture to draw the site over."""

    address: str  # A data URL.
    shape: float  # Its height over its width.
    left: float
    bottom: float
    width: float


class State(Settings):
    source = param.ClassSelector(
        class_=Measured, doc="The visitor's measurements; None to simulate."
    )
    uploads = param.ClassSelector(class_=Uploads, default=Uploads(), instantiate=False)
    backdrop = param.ClassSelector(class_=Backdrop)
    level = param.ClassSelector(class_=Level, default=Level(), instantiate=False)
    heard_above = param.Number(
        None,
        bounds=(-limits.GAIN_DB, limits.GAIN_DB),
        allow_None=True,
        label="Heard above (dB)",
        doc="The weakest level that the receivers hear. Fused then takes what was not heard as "
        "evidence. Leave it empty if everything was heard.",
    )
    overlay = param.Boolean(False, label="Draw the Site tab's walls on the maps")
    atlas = param.ClassSelector(class_=Atlas)
    scored = param.ClassSelector(class_=Result, doc="The atlas's result, once it has its scores.")
    fused = param.ClassSelector(class_=Atlas, doc="The same with Fused, once its tab has asked.")
    picture = param.ClassSelector(class_=Picture)
    busy = param.Dict({}, doc="The stage of each job under way.")
    problem = param.String(doc="Why the settings have no result. Stays until they do.")
    notice = param.String(doc="A message that can be dismissed.")
    settled = param.Event(
        doc="Fires a moment after settings change, for what need not follow a drag."
    )
    sweep = param.ClassSelector(class_=SweepResult, doc="The latest, finished or not.")
    sweep_wanted = param.Boolean(True, doc="Whether the Sweeps tab is to start one by itself.")
    group = param.String(doc="The one group of settings that a lesson's step has opened.")
    named = param.List([], doc="The words that a lesson's step has in bold, such as maps' names.")
    download = param.Parameter(doc="A (name, bytes) pair on its way to the browser.")

    def __init__(
        self,
        post: Callable[[Callable[[], None]], None],
        gone: Callable[[], bool] = lambda: False,
        **settings: Any,
    ) -> None:
        super().__init__(**settings)
        self.worker = Worker(post, self.report, gone)
        self.earlier: deque[Scene] = deque(maxlen=UNDO_STEPS)
        self.later: deque[Scene] = deque(maxlen=UNDO_STEPS)
        self.before_lesson: dict[str, Any] | None = None
        fitted_on = ["scene", *CONDITIONS, *OPTIONS, "receivers", "source", "level", "heard_above"]
        self.param.watch(self._refit, fitted_on)
        self.param.watch(lambda _: self._refit() if self.source else None, "plan")
        self.param.watch(
            self._outdate_notice, [*fitted_on, "tab", "uploads", "sweep_values", "notice"]
        )
        self.param.watch(self._redraw, ["atlas", "scene", "tx", "tx_error", "overlay"])

    def start(self) -> None:
        """A result that another visitor has had goes out with the page itself."""
        with contextlib.suppress(InputError):
            experiment, exact = self.experiment(), self.receivers == "exact"
            atlas = known(atlas_for, experiment, exact)
            if atlas and len(self.scene.walls) <= QUICK_WALLS:
                maps = opening_maps(experiment, exact, self.tx, self.tx_error)
                with param.parameterized.discard_events(self):
                    self.atlas, self.picture = (
                        atlas,
                        Picture(atlas, maps, maps, self.scene, "click"),
                    )
                self._score()
                return
        self._refit()

    def run(
        self, channel: str, work: Callable[[], Any], done: Callable[[Any], Any], **how: Any
    ) -> None:
        """Work in the background; a failure becomes a notice and changes nothing."""
        self.worker.submit(channel, work, done, self.say, **how)

    def say(self, text: str) -> None:
        self.notice = sentence(text)

    def offer(self, name: str, make: Callable[[], bytes]) -> None:
        def send(data: bytes) -> None:
            self.download = (name, data)
            self.download = None

        self.run(f"download {name}", make, send, label=f"Preparing {name}")

    @property
    def pixels(self) -> Pixels:
        return self.atlas.pixels if self.source and self.atlas else Pixels.of(self.scene)

    def place(self, end: str, x: float, y: float) -> None:
        """Move "tx" or "rx", within the area and to about a hundredth of a pixel."""
        digits = max(0, 4 - int(f"{self.pixels.width:e}".split("e")[1]))
        x, y = self.pixels.clamp((x, y))
        setattr(self, end, (round(x, digits), round(y, digits)))

    def move_transmitter(self, x: float, y: float) -> None:
        self.place("tx", *(self.atlas.clicked((x, y)) if self.atlas else (x, y)))

    def edit(self, change: Callable[[Scene], Scene]) -> bool:
        """Change the site in a way that can be undone. One that is refused changes nothing."""
        try:
            scene = change(self.scene)
        except InputError as error:
            self.say(str(error))
            return False
        if scene != self.scene:
            self.earlier.append(self.scene)
            self.later.clear()
            notes = [note for note in reflection_note(scene) if not reflection_note(self.scene)]
            self.param.update(scene=scene, notice=" ".join(notes))
        return True

    def travel(self, back: bool) -> None:
        """Undo or redo."""
        source, target = (self.earlier, self.later) if back else (self.later, self.earlier)
        if source:
            target.append(self.scene)
            self.scene = source.pop()

    def apply(self, settings: dict[str, Any]) -> None:
        """The defaults with these settings, for a lesson or a reset. The site can be undone."""
        usual = DEFAULTS | {"source": None, "sweep_wanted": True}
        values: dict[str, Any] = usual | settings | {"mode": self.mode, "present": self.present}
        with param.parameterized.batch_call_watchers(self):
            self.edit(lambda _: values.pop("scene"))
            self.param.update(**values)

    def own(self) -> dict[str, Any]:
        """All that a lesson takes over, and has to give back."""
        kept = {name: getattr(self, name) for name in (*OF_OWN_DATA, "sweep")}
        return self.chosen() | kept | {"sweep_wanted": not self.sweep}

    def open_step(self, name: str, step: int) -> None:
        lesson = find_lesson(name)
        if lesson and 0 <= step < len(lesson.steps):
            if not self.lesson:
                self.before_lesson = self.own()
            self.apply({**lesson.steps[step].settings, "lesson": name, "step": step})

    def turn_page(self, forward: bool) -> None:
        """As a clicker does: through a lesson's steps, and on into the next lesson."""
        lessons = load_lessons()[0]
        if (own := find_lesson(self.lesson)) and self.lesson not in lessons:
            lessons = {self.lesson: own}
        pages = [(name, n) for name, lesson in lessons.items() for n in range(len(lesson.steps))]
        here = pages.index((self.lesson, self.step)) if (self.lesson, self.step) in pages else -1
        if 0 <= (there := here + (1 if forward else -1)) < len(pages):
            self.open_step(*pages[there])

    def close_lesson(self, **changes: Any) -> None:
        """Back to the visitor's own settings and data, unless they came by a link to the lesson."""
        before, self.before_lesson = self.before_lesson, None
        if before is None:
            self.param.update(lesson="", step=0, **changes)
        else:
            self.apply(before | changes)

    def options(self) -> Options:
        """On an opened model, its own for what the page has no control for."""
        if not (source := self.source):
            return super().options()
        chosen = {name: getattr(self, name) for name in (*OPTIONS, "heard_above")}
        own = source.model.options if source.model else Options()
        walls = (own.walls or self.scene.walls or None) if self.plan else None
        return replace(own, **chosen, walls=walls)

    def adopt(self, source: Measured) -> None:
        """Show the visitor's data, but only once they have been fitted without fault."""
        options = source.model.options if source.model else Options()

        def show(atlas: Atlas) -> None:
            self.param.update(
                source=source,
                atlas=atlas,
                scored=atlas.result,
                fused=None,
                tx=atlas.starting_point,
                tx_error=None,
                receivers="noisy",
                level=Level(),
                show="gain",
                plan=bool(options.walls),
                tab="maps",
                lesson="",
                notice="",
                **NO_SWEEP,
                **{name: getattr(options, name) for name in (*OPTIONS, "heard_above")},
            )

        work = functools.partial(source.atlas, options, False, Level())
        self.run("adopt", work, show, label="Fitting your data")

    def simulate(self) -> None:
        usual = {name: DEFAULTS[name] for name in (*OPTIONS, "tx", "tx_error", "plan")}
        self.param.update(source=None, **NO_SWEEP, **usual)

    def _outdate_notice(self, *events: Any) -> None:
        """A notice is about what the visitor last did, and goes when they do something else."""
        if all(event.name != "notice" for event in events):
            self.notice = ""

    def _refit(self, *_: Any) -> None:
        exact, source, options = self.receivers == "exact", self.source, self.options()
        level = self.level
        self.worker.cancel(*FOLLOW_UPS)  # The six maps never wait for these.
        try:
            if source is None:
                experiment = self.experiment()
                check(experiment.scene, experiment.conditions)
        except InputError as error:
            self.worker.cancel("fit")
            self._refused(str(error))
            return
        self.problem = ""
        if source:
            job: Job = functools.partial(source.atlas, options, exact, level), "fit"
        else:
            job = atlas_job(self.worker, experiment, exact)
        fit, lane = job
        scene, transmitter = self.scene, (self.tx, self.tx_error)
        quick = not source and len(scene.walls) <= QUICK_WALLS

        def work() -> tuple[Atlas, Maps | None]:
            """Quick maps come with the fit, which spares the browser a repaint."""
            atlas = fit()
            return atlas, atlas.maps(*transmitter) if quick else None

        def done(fitted: tuple[Atlas, Maps | None]) -> None:
            atlas, maps = fitted
            if maps and transmitter == (self.tx, self.tx_error):
                self.worker.cancel("maps")
                picture = Picture(atlas, maps, maps, scene, "click")
                self.param.update(atlas=atlas, fused=None, picture=picture)
            else:
                if atlas is not self.atlas:
                    self.report("maps", "Drawing maps")  # Not idle until they match the scores.
                self.param.update(atlas=atlas, fused=None)
            self._score()

        self.worker.submit("fit", work, done, self._refused, "Refitting", lane)

    def _score(self) -> None:
        if not self.atlas:
            return
        experiment = self.atlas.result.experiment
        if result := known(run, experiment) if experiment else self.atlas.result:
            self.scored = result
        elif experiment:
            done = functools.partial(setattr, self, "scored")
            self.run("scores", lambda: run(experiment), done, label="Scoring")

    def _refused(self, cause: str) -> None:
        self.problem = sentence(cause) + (" Showing the last good result." if self.atlas else "")
        self.param.trigger("atlas")  # Tabs take up again what was cancelled for this fit.
        self._score()

    def _redraw(self, *events: Any) -> None:
        atlas, point, error = self.atlas, self.tx, self.tx_error
        drawn = atlas and self.picture and self.picture.atlas is atlas
        if drawn and all(event.name == "atlas" for event in events):
            return
        fitted_on = atlas.result.experiment.scene if atlas and atlas.result.experiment else None
        simulated = atlas is None or fitted_on is not None
        scene = self.scene if simulated or self.overlay else None
        if atlas and atlas.result.fit.options.walls:
            scene = Scene(walls=atlas.result.fit.options.walls)

        walls = max(len(site.walls) for site in (self.scene, fitted_on or self.scene)) * simulated
        lane = "click" if walls <= QUICK_WALLS else "fit"

        def draw() -> Picture:
            maps = atlas.maps(point, error) if atlas else None
            truth = None
            if scene and simulated:
                truth = maps if scene == fitted_on else true_map(scene, point)
            return Picture(atlas, maps, truth, scene, lane)

        def failed(cause: str) -> None:
            self.report("maps", None)
            self.say(cause)

        slow = atlas and atlas.result.fit.fused
        self.worker.submit(
            "maps", draw, self._drawn, failed, lane="fit" if slow else lane, interrupt=False
        )

    def _drawn(self, picture: Picture) -> None:
        self.picture = picture
        if picture.atlas is self.atlas and "maps" in self.busy:
            self.report("maps", None)

    def report(self, channel: str, stage: str | None) -> None:
        """Show what a job is doing, or with None that it has ended."""
        others = {name: text for name, text in self.busy.items() if name != channel}
        self.busy = {**others, channel: stage} if stage else others


def sentence(text: str) -> str:
    """A message as a sentence, unless it starts with a name that has its own spelling."""
    first = text.split(" ")[0]
    text = (
        text[:1].upper() + text[1:]
        if first.isascii() and first.isalpha() and first.islower()
        else text
    )
    return text if text.endswith((".", "?")) or not text else f"{text}."
