"""Keeps the fit, its scores and its maps in step with the desk in view."""

import functools
from collections.abc import Callable
from typing import Any

from cgmoe.errors import InputError
from cgmoe.evaluation.maps.atlas import Atlas, Maps, true_map
from cgmoe.evaluation.maps.traced import TracedAtlas, opening_maps

from .desks import Desk, Request, SimulationDesk
from .state import Picture, State, sentence
from .worker import in_a_class, spare_cores

QUICK_WALLS = 30  # Up to so many, a true map is traced in about the time of the learned ones.


class Fitter:
    def __init__(self, state: State) -> None:
        self.state = state
        self._asked: Request | str | None = None  # Or why the settings are impossible.
        self._desk: Desk = state.desk  # As last seen.
        state.param.watch(self._follow, "work")
        if not self._open_on_kept_maps():
            self._follow()

    def _open_on_kept_maps(self) -> bool:
        """Maps that another visitor has had go out with the page itself."""
        state, asked = self.state, _request_of(self._desk)
        atlas = asked.kept_atlas() if isinstance(asked, Request) else None
        if not isinstance(atlas, TracedAtlas) or _lane(self._desk, atlas) != "click":
            return False
        self._asked = asked
        self._fitted(atlas, opening_maps(atlas.experiment, atlas.exact, state.tx, state.tx_error))
        return True

    def _follow(self, *_: Any) -> None:
        desk, before = self.state.desk, self._desk
        self._desk, asked = desk, _request_of(desk)
        if another := type(desk) is not type(before):
            self.state.worker.cancel("maps")
        if asked != self._asked:
            self._asked = asked
            self._refit()
        if another or _pointing(desk) != _pointing(before) or not self.state.picture:
            self._redraw()

    def _refit(self) -> None:
        state, request = self.state, self._asked
        state.worker.cancel(*state.of_the_fit)  # The maps never wait for these.
        state.of_the_fit.clear()
        if not isinstance(request, Request):
            state.worker.cancel("fit")
            if request:
                self._refused(request)
            else:
                state.param.update(fitted=None, atlas=None, scored=None, fused=None, picture=None)
            return
        state.problem = ""
        fit, lane = self._job(request)
        desk = self._desk

        def work() -> tuple[Atlas, Maps | None]:
            """Quick maps come with the fit, which spares the browser a repaint."""
            atlas = fit()
            quick = _lane(desk, atlas) == "click"
            return atlas, atlas.maps(desk.tx, desk.tx_error) if quick else None

        def done(made: tuple[Atlas, Maps | None]) -> None:
            self._fitted(made[0], made[1] if _pointing(desk) == _pointing(self._desk) else None)

        state.run("fit", work, done, failed=self._refused, label="Refitting", lane=lane)

    def _job(self, request: Request) -> tuple[Callable[[], Atlas], str]:
        """The work and its lane: on a thread, or in another process while a class is here."""
        source, options, receivers = request
        if atlas := request.kept_atlas():
            return lambda: atlas, "click" if _lane(self._desk, atlas) == "click" else "fit"
        if in_a_class() and source.is_small(options):
            return functools.partial(source.atlas_elsewhere, options, receivers), "process"
        if spare_cores() >= 2:
            # Its result is in the cache, and the fit itself reports what goes wrong.
            ahead = functools.partial(source.work_ahead, options)
            self.state.derive("ahead", ahead, _ignore, failed=_ignore)
        return request.atlas, "fit"

    def _fitted(self, atlas: Atlas, maps: Maps | None) -> None:
        state = self.state
        results: dict[str, Any] = {"fitted": self._asked, "atlas": atlas, "fused": None}
        if maps:
            state.worker.cancel("maps")
            truth = maps if atlas.scene else None
            results["picture"] = Picture(atlas, maps, truth, self._desk.scene, "click")
        else:
            state.report("maps", "Drawing maps")  # Not idle until they match the scores.
        state.param.update(**results)
        if not maps:
            self._redraw()
        self._score()

    def _score(self) -> None:
        state = self.state
        if atlas := state.atlas:
            if result := atlas.kept_scores():
                state.scored = result
            else:
                done = functools.partial(setattr, state, "scored")
                state.derive("scores", atlas.scored, done, label="Scoring")

    def _refused(self, cause: str) -> None:
        state = self.state
        state.problem = sentence(cause) + (" Showing the last good result." if state.atlas else "")
        state.param.trigger("atlas")  # Tabs take up again what was cancelled for this fit.
        self._score()

    def _redraw(self) -> None:
        state, atlas, desk = self.state, self.state.atlas, self._desk
        traced, lane = isinstance(desk, SimulationDesk), _lane(desk, atlas)
        if not (atlas or traced):
            return

        def draw() -> Picture:
            maps = truth = atlas.maps(desk.tx, desk.tx_error) if atlas else None
            if not traced:
                truth = None
            elif not atlas or atlas.scene != desk.scene:
                truth = true_map(desk.scene, desk.tx)
            return Picture(atlas, maps, truth, desk.scene, lane)

        def done(picture: Picture) -> None:
            state.picture = picture
            if picture.atlas is state.atlas and "maps" in state.busy:
                state.report("maps", None)

        def failed(cause: str) -> None:
            state.report("maps", None)
            state.say(cause)

        state.run("maps", draw, done, failed=failed, lane=lane, interrupt=False)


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
    walls = max(len(desk.scene.walls), len(atlas.walls) if atlas else 0)
    return "fit" if walls > QUICK_WALLS or (atlas and atlas.result.fit.fused) else "click"


def _ignore(_: object) -> None:
    pass
