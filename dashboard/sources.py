"""A visitor's own data: measurements or a model, and what has been fitted on them."""

from dataclasses import dataclass, field, replace

from cgmoe.errors import InputError
from cgmoe.estimators.fit import Fit
from cgmoe.estimators.options import Options
from cgmoe.evaluation.experiment import Result, run_measured
from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.survey import Survey


@dataclass(eq=False)
class Measured:
    """Kept by its visitor alone, never in the shared cache. A loaded model has no `names`."""

    title: str
    train: Survey
    test: Survey | None = None
    names: dict[str, str] = field(default_factory=dict)
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    calls: dict[str, str] = field(default_factory=dict)  # Of `read_survey`, for "train" and "test".
    _result: Result | None = None

    @classmethod
    def of_model(cls, title: str, fit: Fit) -> "Measured":
        if not fit.paper.alone:
            raise InputError(
                f"{title}: the page draws the paper's estimators, and this model has only Fused"
            )
        # Fused is set aside for its own tab: the other maps must not wait for it.
        paper = replace(
            fit, fused=None, estimators=tuple(n for n in fit.estimators if n != "Fused")
        )
        whole = Result.of(fit) if fit.fused else None
        return cls(title, fit.survey, _result=replace(Result.of(paper), fused=whole))

    def atlas(self, options: Options, exact: bool) -> Atlas:
        if self._result is None or self._result.fit.options != options:
            self._result = run_measured(self.train, self.test, options)
        return Atlas.of(self._result, exact)
