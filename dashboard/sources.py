"""A visitor's own data: measurements or a model, and what has been fitted on them."""

from dataclasses import dataclass, field

from cgmoe.estimators.fit import Fit
from cgmoe.estimators.options import Options
from cgmoe.evaluation.experiment import Result, run_measured, score_measured
from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.evaluation.maps.surveyed import Level
from cgmoe.survey import Survey


@dataclass(eq=False)
class Measured:
    """Kept by its visitor alone, never in the shared cache."""

    title: str
    train: Survey
    test: Survey | None = None
    calls: dict[str, str] = field(default_factory=dict)  # Of `read_survey`, for "train" and "test".
    model: Fit | None = None  # One that was opened, and is shown until its options change.
    _result: Result | None = None

    def atlas(self, options: Options, exact: bool, level: Level) -> Atlas:
        if self._result is None or self._result.fit.options != options:
            self._result = self._fitted(options)
        return Atlas.of(self._result, exact, level=level)

    def _fitted(self, options: Options) -> Result:
        if self.model is None or self.model.options != options:
            return run_measured(self.train, self.test, options, self._result)
        return Result.of(self.model) if self.test is None else score_measured(self.model, self.test)
