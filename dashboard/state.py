"""One visitor's state: their `Work`, the results derived from it, and the actions on it.

The desk in view is mirrored in parameters, for widgets to follow. Assigning to one of them goes
through `change`, like every other action.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import param

from cgmoe.errors import InputError
from cgmoe.evaluation.maps.atlas import Atlas, Maps
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.evaluation.maps.site_frame import SiteFrame
from cgmoe.evaluation.result import Result
from cgmoe.evaluation.sweeps.results import SweepResult
from cgmoe.propagation.tracer import reflection_note
from cgmoe.scene import Scene
from cgmoe.scene.backdrop import Backdrop, of_floor

from .desks import USUAL, Desk, Given, Request, SimulationDesk
from .lessons import find_lesson, load_lessons
from .settings import SECTIONS, Settings, defaults_of
from .work import History, Place, Work
from .worker import Worker

Value = TypeVar("Value")
SAME_GESTURE_SECONDS = 0.7  # As between the repeats of a key, or the moves of a dragged pin.


@dataclass(frozen=True, eq=False)
class Picture:
    """The maps for one transmitter.

    After a wall is edited, the `truth` is redrawn at once, while the learned `maps` wait for the
    refit. Otherwise the two are one object.
    """

    atlas: Atlas | None
    maps: Maps | None
    truth: Maps | None
    scene: Scene  # Whose walls and base stations to draw.
    lane: str  # "click" if it is quick enough to make in the lane that all clicks share.
    pointing: tuple[object, ...]  # The scene, the transmitter and its error that it is for.
    draft: Atlas | None = None  # Newer fits of some estimators, whose maps are among the `maps`.
    before_draft: Maps | None = None  # The atlas's own.

    @property
    def marks(self) -> Maps | None:
        """Whose area and transmitter to show."""
        if self.maps and self.truth and self.truth.pixels != self.maps.pixels:
            return self.truth
        return self.maps or self.truth


class Results(param.Parameterized):
    """Derived from the desk in view, and cleared when a desk of another kind takes its place."""

    fitted = param.ClassSelector(class_=Request, doc="What the atlas is the answer to.")
    atlas = param.ClassSelector(class_=Atlas)
    scored = param.ClassSelector(class_=Result, doc="The atlas's result, once it has its scores.")
    fused = param.ClassSelector(class_=Atlas, doc="The same with Fused, once a tab has asked.")
    picture = param.ClassSelector(class_=Picture)
    outdated = param.List([], doc="The maps and scores that still wait for the settings.")
    automatic = param.Dict({}, doc="What each hyperparameter would be if it were left automatic.")
    retuned = param.Dict({}, doc="For each automatic value that the last fit changed, what it was.")
    swept = param.ClassSelector(class_=SweepResult, doc="The fits that the desk's sweep has done.")
    problem = param.String(doc="Why the settings have no result. Stays until they do.")


class State(Given, Settings, Results):
    work = param.ClassSelector(class_=Work)
    desk_kind = param.Parameter(SimulationDesk, doc="The class of the desk in view.")
    busy = param.Dict({}, doc="The stage of each job under way.")
    notice = param.String(doc="About what the visitor last did, until they do something else.")
    reversal = param.Callable(doc="What takes back the action that the notice tells of, if any.")
    settled = param.Event(
        doc="Fires a moment after settings change, for what need not follow a drag."
    )
    dragging = param.Selector(
        objects=["", "moving", "resting"], doc="Whether a control is held, and how."
    )
    focus = param.Dict({}, doc="For the view that a lesson's step opens, the pictures it names.")
    group = param.String(doc="The one group of settings that a lesson's step has opened.")
    download = param.Parameter(doc="A (name, bytes) pair on its way to the browser.")
    _mirroring = True  # Whether the desk's parameters may be assigned to directly.

    def __init__(
        self,
        post: Callable[[Callable[[], None]], None],
        gone: Callable[[], bool] = lambda: False,
        **settings: Any,
    ) -> None:
        """`settings` are those of an address."""
        choices = {name: settings.pop(name) for name in USUAL.keys() & settings.keys()}
        super().__init__(**settings)
        self.worker = Worker(post, self.report, gone)
        self.of_the_fit: set[str] = set()  # The channels of jobs that need the present atlas.
        self._adjusted_at = 0.0
        self._last_tabs: dict[str, str] = {}
        history = History(SimulationDesk().with_values(choices))
        self.work = Work(history, practice=history, lesson=self.lesson, step=self.step)
        self._show(self.work, notice=self.notice)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in USUAL and not self._mirroring:
            self.adjust(**{name: value})
        else:
            super().__setattr__(name, value)

    @property
    def desk(self) -> Desk:
        return self.work.history.desk

    @property
    def pixels(self) -> Pixels:
        return self.desk.pixels(self.atlas)

    @property
    def floor(self) -> float | None:
        """The storey in view, on a site that has several."""
        usual = self.atlas.floor if self.atlas else None
        return usual if usual is None or self.level.floor is None else self.level.floor

    @property
    def backdrop(self) -> Backdrop | None:
        """That storey's picture, whether or not it has been placed."""
        return of_floor(self.backdrops, self.floor)

    @property
    def frame(self) -> SiteFrame:
        origin = self.data.train.sensors.origin if self.data else None
        return SiteFrame.of(origin, self.backdrops, self.floor)

    # Changing a desk.

    def adjust(self, **values: Any) -> None:
        """Move settings of the desk in view."""
        self.drag("", **values)

    def drag(self, phase: str, **values: Any) -> None:
        """The same by a control that is "moving" or "resting", or with "" is let go."""
        work, label = self.work, Given.param[next(iter(values))].label
        # One drag is one step to undo. So is any number of clicks, which would crowd out the rest.
        now, before, pointing = time.monotonic(), self._adjusted_at, values.keys() & {"tx", "rx"}
        self._adjusted_at = now
        continued = bool(self.dragging or pointing) or now - before < SAME_GESTURE_SECONDS
        history = work.history.after(label, values, continued)
        if history is work.history:
            self.dragging = phase
        else:
            self._show(work.with_history(work.place, history), dragging=phase)

    def change(
        self, label: str, values: Mapping[str, Any], says: str = "", place: Place | None = None
    ) -> None:
        """One action, by default on the desk in view. One that replaces work `says` so."""
        place = place or self.work.place
        history = self.work.at(place).after(label, values)
        if history is not self.work.at(place):
            self._store(place, history)
            if says:
                self.say(says, lambda: self.undo(place))

    def amend(self, **values: Any) -> None:
        """A change that the page makes unasked."""
        history = self.work.history.amended(values)
        self._show(self.work.with_history(self.work.place, history), self.notice, self.reversal)

    def edit(
        self,
        label: str,
        edited: Callable[[Scene], Scene],
        says: str = "",
        place: Place | None = None,
    ) -> bool:
        """Change the site. An edit that is refused changes nothing."""
        before = self.work.at(place or self.work.place).desk
        try:
            scene = edited(before.scene)
        except InputError as error:
            self.say(str(error))
            return False
        if isinstance(before, SimulationDesk) and not reflection_note(before.scene):
            says = " ".join([says, *reflection_note(scene)]).strip()
        self.change(label, {"scene": scene}, says, place)
        return True

    def start_over(self, label: str, settings: Mapping[str, Any], says: str) -> None:
        """The simulation's defaults with these settings, in place of all on the desk in view."""
        with param.parameterized.batch_call_watchers(self):
            if "tab" in settings:
                self.go(settings["tab"])
            self.change(label, {name: settings.get(name, v) for name, v in USUAL.items()}, says)

    def place(self, end: str, x: float, y: float) -> None:
        """Move "tx" or "rx", within the area and to about a hundredth of a pixel."""
        digits = max(0, 4 - int(f"{self.pixels.width:e}".split("e")[1]))
        x, y = self.pixels.clamp((x, y))
        self.adjust(**{end: (round(x, digits), round(y, digits))})

    def move_transmitter(self, x: float, y: float) -> None:
        self.place("tx", *(self.atlas.clicked((x, y)) if self.atlas else (x, y)))

    def undo(self, place: Place | None = None) -> None:
        place = place or self.work.place
        if (history := self.work.at(place)).earlier:
            self._store(place, history.undone(), f"Undone: {history.earlier[-1].label}.")

    def redo(self) -> None:
        if (history := self.work.history).later:
            self._store(self.work.place, history.redone(), f"Redone: {history.later[-1].label}.")

    # Moving about.

    @property
    def section(self) -> str:
        if self.work.on_own_site:
            return "own"
        return "learn" if self.tab in SECTIONS["learn"][1] else "explore"

    @property
    def view(self) -> str:
        """Which of the open tab's views is shown, if it has several."""
        return self.lab_view if self.tab == "lab" else ""

    @property
    def pictures_in_focus(self) -> list[str]:
        """The only ones that the open view shows; empty for all."""
        return [] if self.work.on_own_site else self.focus.get(self.view or self.tab, [])

    def go(self, tab: str, own_site: bool | None = None) -> None:
        """Open a tab, of the site in view unless only the other has it."""
        on_own = self.work.on_own_site if own_site is None else own_site
        self._show(replace(self.work, on_own_site=on_own), tab=tab)

    def enter(self, section: str) -> None:
        """Open a section where the visitor left it. Their own site has no place in a lesson."""
        with param.parameterized.batch_call_watchers(self):
            self.go(self._last_tabs.get(section, SECTIONS[section][1][0]), section == "own")
            if section == "own" and self.lesson:
                self.close_lesson()

    def open_step(self, name: str, step: int) -> None:
        lesson = find_lesson(name)
        if lesson and 0 <= step < len(lesson.steps):
            settings = lesson.steps[step].settings
            values = {name: settings.get(name, usual) for name, usual in USUAL.items()}
            practice = self.work.practice.after("The lesson's step", values)
            work = replace(self.work, practice=practice, lesson=name, step=step, on_own_site=False)
            with param.parameterized.batch_call_watchers(self):
                self._show(work, tab=settings.get("tab", "maps"))
                self.lab_view = settings.get("lab_view", "tune")

    def turn_page(self, forward: bool) -> None:
        """As a clicker does: through a lesson's steps, and on into the next lesson."""
        lessons = load_lessons()[0]
        if (own := find_lesson(self.lesson)) and self.lesson not in lessons:
            lessons = {self.lesson: own}
        pages = [(name, n) for name, lesson in lessons.items() for n in range(len(lesson.steps))]
        here = pages.index((self.lesson, self.step)) if (self.lesson, self.step) in pages else -1
        if 0 <= (there := here + (1 if forward else -1)) < len(pages):
            self.open_step(*pages[there])

    def close_lesson(self, tab: str | None = None) -> None:
        """Back to the visitor's own simulation. What they drew in the lesson can be had back."""
        work, was_on = self.work, self.tab
        lesson = find_lesson(work.lesson)
        self._show(replace(work, lesson="", step=0), tab=tab)
        given = lesson.steps[work.step].settings if lesson and lesson.steps[work.step :] else {}
        if lesson and work.practice.desk.scene != given.get("scene", USUAL["scene"]):
            back = {"lesson": work.lesson, "step": work.step, "on_own_site": work.on_own_site}
            self.say(
                "The site that you drew in the lesson is put away.",
                lambda: self._show(replace(self.work, **back), tab=was_on),
            )

    def resume(self, work: Work) -> None:
        """Go on from an earlier visit."""
        self._show(work)

    def _store(self, place: Place, history: History, notice: str = "") -> None:
        if history is not self.work.at(place):
            self._show(self.work.with_history(place, history), notice)

    def _show(
        self,
        work: Work,
        notice: str = "",
        reversal: Callable[[], None] | None = None,
        tab: str | None = None,
        dragging: str = "",
    ) -> None:
        """Make `work` the visitor's, and have every parameter follow it in one batch."""
        tab = tab or self.tab
        if tab == "data" or tab not in (*SECTIONS["own"][1], "share"):
            work = replace(work, on_own_site=tab == "data")
        desk = work.history.desk
        values = {n: v for n, v in desk.values.items() if getattr(self, n) is not v}
        if type(desk) is not self.desk_kind:
            values |= defaults_of(Results) | {"desk_kind": type(desk)}
        values |= {"lesson": work.lesson, "step": work.step, "notice": notice, "reversal": reversal}
        values["dragging"] = dragging  # Any other action ends a drag whose release got lost.
        values["tab"] = tab if tab in desk.tabs else desk.tabs[0]
        values = {n: v for n, v in values.items() if getattr(self, n) is not v}
        with param.parameterized.batch_call_watchers(self):
            self._mirroring = True
            try:
                self.param.update(**values, work=work)  # A refused value leaves the work as it was.
            finally:
                self._mirroring = False
            if self.tab != "share":
                self._last_tabs[self.section] = self.tab

    # Messages and background jobs.

    def say(self, text: str, reversal: Callable[[], None] | None = None) -> None:
        self.param.update(notice=sentence(text), reversal=reversal)

    def report(self, channel: str, stage: str | None) -> None:
        """Show what a job is doing, or with None that it has ended."""
        others = {name: text for name, text in self.busy.items() if name != channel}
        self.busy = {**others, channel: stage} if stage else others

    def run(
        self, channel: str, work: Callable[[], Value], done: Callable[[Value], Any], **how: Any
    ) -> None:
        """Work in the background; a failure becomes a notice and changes nothing."""
        self.worker.submit(channel, work, done, how.pop("failed", self.say), **how)

    def derive(
        self, channel: str, work: Callable[[], Value], done: Callable[[Value], Any], **how: Any
    ) -> None:
        """`run` a job on the present fit. It is cancelled when another fit is asked for."""
        self.of_the_fit.add(channel)
        self.run(channel, work, done, **how)

    def fetch(
        self,
        channel: str,
        work: Callable[[], Value],
        done: Callable[[Value, Place], Any],
        label: str,
    ) -> None:
        """`run` a job that reads something for the desk in view, whichever is in view by then."""
        place = self.work.place
        self.run(f"{channel} for {place}", work, lambda value: done(value, place), label=label)

    def offer(self, name: str, make: Callable[[], bytes]) -> None:
        def send(data: bytes) -> None:
            self.download = (name, data)
            self.download = None

        self.run(f"download {name}", make, send, label=f"Preparing {name}")


def sentence(text: str) -> str:
    """A message as a sentence, unless it starts with a name that has its own spelling."""
    first = text.split(" ")[0]
    text = (
        text[:1].upper() + text[1:]
        if first.isascii() and first.isalpha() and first.islower()
        else text
    )
    return text if text.endswith((".", "?")) or not text else f"{text}."
