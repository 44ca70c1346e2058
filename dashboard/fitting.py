"""Keeps the fit, its scores and its maps in step with the desk in view.

A change is answered in up to three stages. A `DRAFT` of the experts follows a control as it moves.
Once the control rests, all estimators are fitted with the automatic values `HELD`. When it is let
go, or if there was no drag, they are `TUNED` again.
"""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cgmoe.errors import InputError
from cgmoe.evaluation.automatic import automatic_values
from cgmoe.evaluation.maps.atlas import Atlas, Maps, true_map
from cgmoe.evaluation.maps.traced import TracedAtlas, opening_maps
from cgmoe.evaluation.result import Result

from .desks import Desk, Request, SimulationDesk
from .drafts import ABOUT_MIXTURE, Difference
from .settings import HYPERPARAMETERS
from .state import Picture, State, sentence
from .worker import in_a_class, spare_cores

QUICK_WALLS = 30  # Up to so many, a true map is traced in about the time of the learned ones.
NONE, DRAFT, HELD, TUNED = range(4)
STAGE_WHILE = {"moving": DRAFT, "resting": HELD, "": TUNED}


class Fitter:
    def __init__(self, state: State) -> None:
        self.state = state
        self._desk: Desk = state.desk  # As last seen.
        self._asked: Request | str | None = None  # Or why the settings are impossible.
        self._stage = NONE  # The last one that was started for it.
        self._drafting = False  # Whether its draft is still to come. The next stage waits for it.
        self._draft: Atlas | None = None
        self._tuned: dict[str, Any] = {}  # The hyperparameters of the last fit that was tuned.
        state.param.watch(self._follow, ["work", "dragging"])
        # A lesson's step starts afresh, so its values are no news.
        state.param.watch(lambda *_: setattr(self, "_tuned", {}), ["lesson", "step"])
        if not self._open_on_kept_maps():
            self._follow()

    def _open_on_kept_maps(self) -> bool:
        """Maps that another visitor has had go out with the page itself."""
        state, asked = self.state, _request_of(self._desk)
        if not isinstance(asked, Request):
            return False
        atlas = asked.kept_atlas()
        if not isinstance(atlas, TracedAtlas) or _lane(self._desk, atlas) != "click":
            return False
        self._asked, self._stage = asked, TUNED
        maps = opening_maps(atlas.experiment, atlas.exact, state.tx, state.tx_error)
        self._fitted(asked, atlas, _picture(self._desk, atlas, own=maps))
        return True

    def _follow(self, *_: Any) -> None:
        state, desk, before = self.state, self.state.desk, self._desk
        self._desk, asked = desk, _request_of(desk)
        if another := type(desk) is not type(before):
            state.worker.cancel("maps", "draft")
            self._draft, self._tuned = None, {}
        if asked != self._asked:
            self._asked, self._stage, self._drafting = asked, NONE, False
            state.worker.cancel("fit", *state.of_the_fit)  # The maps never wait for these.
            state.of_the_fit.clear()
        self._advance()
        if another or _pointing(desk) != _pointing(before) or not state.picture:
            self._redraw()

    def _advance(self) -> None:
        """Start the next stage that is wanted."""
        state, asked, wanted = self.state, self._asked, STAGE_WHILE[self.state.dragging]
        if self._drafting and wanted > DRAFT:
            state.report("fit", "Refitting")
        if self._drafting or wanted <= self._stage:
            return
        if not isinstance(asked, Request):
            self._stage = TUNED
            state.worker.cancel("draft")
            self._refused(asked) if asked else self._clear()
            return
        state.problem = ""
        kept = asked.kept_atlas()
        difference = Difference(state.atlas, state.fitted, asked) if state.atlas else None
        if difference and not kept and self._stage == NONE:
            self._stage = DRAFT
            if self._start_draft(difference) or wanted == DRAFT:
                return
        held = difference.held if difference and wanted == HELD and not kept else None
        self._stage = HELD if held else TUNED
        self._start_fit(held or asked, difference)

    def _start_draft(self, difference: Difference) -> bool:
        """Whether there is one. New links get one only in a drag: else they are tuned first."""
        state, asked, desk = self.state, difference.asked, self._desk
        live = difference.same_links or (state.dragging and difference.atlas.scene == desk.scene)
        drafted = difference.drafted if live else ()
        if difference.same_links and not difference.experts and not state.dragging:
            drafted = ()  # Typed rounds: a draft would be the whole fit.
        following = {*drafted, *(ABOUT_MIXTURE if "MoE" in drafted else ())}
        state.outdated = sorted(difference.outdated - following)
        if not drafted:
            state.worker.cancel("draft")
            if self._draft and not difference.outdated:  # The control is back where it was.
                self._draft = None
                self._redraw()
                self._score()
            return False

        def finished() -> None:
            if asked is self._asked:
                self._drafting = False
                self._advance()

        self._drafting = True
        lane = "drag" if asked.source.is_small(asked.options) else "fit"
        self._run_draft(difference.draft, finished, lane)
        return True

    def _run_draft(self, make: Callable[[], Atlas], then: Callable[[], None], lane: str) -> None:
        """It is not interrupted by the next one, or a drag would never let a picture finish."""
        state, desk, atlas, shown = self.state, self._desk, self.state.atlas, self.state.picture
        current = shown and shown.atlas is atlas and shown.pointing == _pointing(desk)
        own, scored = (shown.before_draft or shown.maps) if current else None, state.scored

        def work() -> tuple[Picture, Result]:
            draft = make()
            picture, result = _picture(desk, atlas, draft, own), draft.result.with_scores()
            return picture, result.over(scored) if scored else result

        def done(made: tuple[Picture, Result]) -> None:
            picture, result = made
            self._draft = picture.draft
            results = {"scored": result}
            if _pointing(desk) == _pointing(self._desk):
                state.param.update(picture=picture, **results)
            else:
                state.param.update(**results)
                self._redraw()
            then()

        label = None if state.dragging else "Refitting"
        state.run(
            "draft", work, done, failed=lambda _: then(), lane=lane, label=label, interrupt=False
        )

    def _start_fit(self, request: Request, difference: Difference | None) -> None:
        """On a thread, or in another process while a class is here."""
        state, desk, (source, options, receivers) = self.state, self._desk, request
        fit, lane = request.atlas, "fit"
        if kept := request.kept_atlas():
            state.worker.cancel("draft")
            fit, lane = lambda: kept, _lane(desk, kept)
        elif in_a_class() and source.is_small(options):
            fit, lane = functools.partial(source.atlas_elsewhere, options, receivers), "process"
        elif spare_cores() >= 2 and not self._draft:
            self._help(request, difference)

        def work() -> tuple[Atlas, Picture | None]:
            """Quick maps come with the fit, which spares the browser a repaint."""
            atlas = fit()
            return atlas, _picture(desk, atlas) if _lane(desk, atlas) == "click" else None

        def done(made: tuple[Atlas, Picture | None]) -> None:
            atlas, picture = made
            self._fitted(
                request, atlas, picture if _pointing(desk) == _pointing(self._desk) else None
            )

        state.run("fit", work, done, failed=self._refused, label="Refitting", lane=lane)

    def _help(self, request: Request, difference: Difference | None) -> None:
        """A second core does half of the work, and then shows the experts ahead of the mixture."""
        state, ahead = self.state, functools.partial(request.source.work_ahead, request.options)
        if not difference or difference.same_links or difference.atlas.scene != self._desk.scene:
            # Its result is in the cache, and the fit itself reports what goes wrong.
            state.derive("ahead", ahead, _ignore, failed=_ignore)
            return

        def experts() -> Atlas:
            ahead()
            return difference.tuned_experts()

        def shown() -> None:
            drafted = self._draft.result.fit.estimators if self._draft else ()
            state.outdated = [name for name in state.outdated if name not in drafted]

        self._run_draft(experts, shown, "fit")

    def _fitted(self, request: Request, atlas: Atlas, picture: Picture | None) -> None:
        state, used = self.state, atlas.result.fit.paper.hyperparameters
        state.worker.cancel("draft")
        self._draft = None
        results: dict[str, Any] = {"fitted": request, "atlas": atlas, "fused": None}
        if request is self._asked:
            automatic = [n for n in used if getattr(request.options, n) is None]
            before, self._tuned = self._tuned, used
            results["retuned"] = {
                n: before[n] for n in automatic if before.get(n, used[n]) != used[n]
            }
            results["automatic"] = state.automatic | {name: used[name] for name in automatic}
        if picture:
            state.worker.cancel("maps")
            results |= {"picture": picture, "outdated": []}
        else:
            state.report("maps", "Drawing maps")  # Not idle until they match the scores.
        state.param.update(**results)
        if not picture:
            self._redraw()
        self._score()
        if request is self._asked and any(getattr(state, n) is not None for n in HYPERPARAMETERS):
            find = functools.partial(automatic_values, atlas.result.fit)
            state.derive(
                "automatic", find, functools.partial(setattr, state, "automatic"), lane="spare"
            )

    def _score(self) -> None:
        state = self.state
        if atlas := state.atlas:
            if result := atlas.kept_scores():
                state.scored = result
            else:
                done = functools.partial(setattr, state, "scored")
                state.derive("scores", atlas.scored, done, label="Scoring")

    def _refused(self, cause: str) -> None:
        state, had_draft, self._draft = self.state, self._draft, None
        state.problem = sentence(cause) + (" Showing the last good result." if state.atlas else "")
        state.outdated = []
        state.param.trigger("atlas")  # Tabs take up again what was cancelled for this fit.
        self._score()
        if had_draft:
            self._redraw()

    def _clear(self) -> None:
        self._draft = None
        self.state.worker.cancel("maps")
        self.state.param.update(fitted=None, atlas=None, scored=None, fused=None, picture=None)

    def _redraw(self) -> None:
        state, atlas, desk, draft = self.state, self.state.atlas, self._desk, self._draft
        if not (atlas or isinstance(desk, SimulationDesk)):
            return

        def done(picture: Picture) -> None:
            if draft is not self._draft:  # A newer picture is up, or on its way.
                return
            state.picture = picture
            if picture.atlas is state.atlas and "maps" in state.busy:
                state.report("maps", None)
                if "fit" not in state.busy and not self._drafting:
                    state.outdated = []

        def failed(cause: str) -> None:
            state.report("maps", None)
            state.say(cause)

        work = functools.partial(_picture, desk, atlas, draft)
        state.run("maps", work, done, failed=failed, lane=_lane(desk, atlas), interrupt=False)


def _picture(
    desk: Desk, atlas: Atlas | None, draft: Atlas | None = None, own: Maps | None = None
) -> Picture:
    """`own` are the atlas's maps for the desk's transmitter, if they are at hand."""
    maps = own = own or (atlas.maps(desk.tx, desk.tx_error) if atlas else None)
    if own and draft:
        newer = draft.maps(desk.tx, desk.tx_error)
        maps = replace(newer, values=own.values | newer.values)
    truth = None
    if isinstance(desk, SimulationDesk):
        truth = maps if atlas and atlas.scene == desk.scene else true_map(desk.scene, desk.tx)
    return Picture(atlas, maps, truth, desk.scene, _lane(desk, atlas), _pointing(desk), draft, own)


def _request_of(desk: Desk) -> Request | str | None:
    try:
        return desk.request()
    except InputError as error:
        return str(error)


def _pointing(desk: Desk) -> tuple[object, ...]:
    """What a picture depends on besides the fit."""
    return desk.scene, desk.tx, desk.tx_error


def _lane(desk: Desk, atlas: Atlas | None) -> str:
    """Many walls take long to trace, and Fused takes long to map."""
    if atlas and atlas.has_ready(desk.tx, desk.tx_error):
        return "click"
    walls = max(len(desk.scene.walls), len(atlas.walls) if atlas else 0)
    return "fit" if walls > QUICK_WALLS or (atlas and atlas.result.fit.fused) else "click"


def _ignore(_: object) -> None:
    pass
