"""Measurements, or a model that was saved with them, as a source of links."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...errors import InputError
from ...estimators.fit import Fit, fit
from ...estimators.options import Options
from ...estimators.preparation.unplaced import with_station_at
from ...estimators.registry import estimator_names
from ...scene import Point
from ...survey import Survey
from ..exports.scripts import measurement_script
from ..maps.atlas import Atlas
from ..maps.gain_maps import arguments_for
from ..maps.surveyed import SurveyAtlas
from ..result import MeasuredResult, Result
from ..sweeps.measured import MEASURED_VARIABLES, MeasuredSweep, Study, suggested_values
from ..sweeps.sweep import VARIABLES
from .source import Receivers, Source

KEPT = 3  # Atlases: the one in view, the one before it, and one that is pinned.


@dataclass(frozen=True)
class Measured(Source):
    """Its results stay with it, and never enter the cache that all callers share.

    Without `test` links, the scores come from a second fit that holds out a fifth of `train`.
    """

    train: Survey
    test: Survey | None = None
    hold_out: str = "places"  # What that second fit holds out: a key of `HOLD_OUTS`.
    model: Fit | None = None  # One that was opened, and is used as it is until its options change.
    title: str = ""
    # Python that reads the links, for "train" and perhaps "test".
    calls: Mapping[str, str] = field(default_factory=dict, compare=False)
    # Copies made by `replace` share this, so that each can reuse what the others have fitted.
    kept: deque[tuple[tuple[object, ...], Receivers, SurveyAtlas]] = field(
        default_factory=lambda: deque(maxlen=KEPT), compare=False, repr=False
    )

    @property
    def facts(self) -> dict[str, Any]:
        return {"data": f"{self.title}, {len(self.train):,} links", "hold_out": self.hold_out}

    def with_station_at(self, name: str, place: Point) -> "Measured":
        """The same links with that station at a known place. They have to be fitted again."""
        return replace(self, train=with_station_at(self.train, name, place), model=None)

    def result(self, options: Options, estimators: tuple[str, ...]) -> MeasuredResult:
        saved = self.model if self.model and self.model.options == options else None
        whole = saved or self._fit(self.train, options, estimators)
        result = MeasuredResult(whole, () if self.test is None else (self.test,))
        if self.test is None and not saved:
            rest, held = self.train.hold_out(0, self.hold_out)
            try:
                second = self._fit(rest, options, estimators, held_out=self.hold_out)
            except InputError:  # There are too few links to spare any.
                return result
            result = MeasuredResult(whole, (held,), second_fit=second, held_out=self.hold_out)
        return result.with_scores()

    def _fit(
        self, survey: Survey, options: Options, estimators: tuple[str, ...], held_out: str = ""
    ) -> Fit:
        """An earlier fit of the same links lends the estimators whose options are the same."""
        for (train, *_), _, atlas in reversed(list(self.kept)):
            earlier = atlas.result
            if train is self.train and held_out in ("", getattr(earlier, "held_out", "")):
                lender = earlier.scored if held_out else earlier.fit
                return lender.refit(options, estimators, if_possible=True)
        return fit(survey, options, estimators, if_possible=True)

    def atlas_of(self, result: Result, receivers: Receivers) -> SurveyAtlas:
        return SurveyAtlas.of(result, receivers.level, plan=receivers.plan)

    def atlas(self, options: Options, receivers: Receivers) -> SurveyAtlas:
        """Every estimator that the links allow."""
        if not (atlas := self.kept_atlas(options, receivers)):
            key = self._key(options)
            earlier = [kept.result for other, _, kept in list(self.kept) if other == key]
            result = earlier[0] if earlier else self.result(options, estimator_names())
            self.kept.append((key, receivers, atlas := self.atlas_of(result, receivers)))
        return atlas

    def kept_atlas(self, options: Options, receivers: Receivers) -> SurveyAtlas | None:
        wanted = self._key(options), receivers
        return next((kept[2] for kept in list(self.kept) if kept[:2] == wanted), None)

    def _key(self, options: Options) -> tuple[object, ...]:
        return self.train, self.test, self.hold_out, self.model, options

    def sweep_variables(self, used: Mapping[str, Any]) -> list[str]:
        return [name for name in MEASURED_VARIABLES if name == "links" or name in used]

    def sweep_values(self, over: str, used: Mapping[str, Any]) -> tuple[float, ...]:
        if over not in MEASURED_VARIABLES:
            return VARIABLES[over].values
        return suggested_values(
            Study(self.train, self.test, Options(), self.hold_out), over, dict(used)
        )

    def sweep(
        self,
        options: Options,
        swept: Mapping[str, tuple[float, ...]],
        runs: int,
        estimators: tuple[str, ...],
    ) -> MeasuredSweep:
        """On given test links, only the choice of training links can vary between runs."""
        runs = 1 if self.test and "links" not in swept else runs
        first, *others = swept.items()
        second = others[0] if others else (None, ())
        study = Study(self.train, self.test, options, self.hold_out)
        return MeasuredSweep(study, *first, runs, estimators, *second)

    def script(self, atlas: Atlas, tx: Point, tx_error: float | None) -> bytes:
        if not self.calls:
            raise InputError("an opened model needs no script: cgmoe.load_model reads it")
        assert isinstance(atlas, SurveyAtlas)
        place = arguments_for(atlas, tx)
        return measurement_script(self.calls, self.hold_out, atlas.result.fit, place)
