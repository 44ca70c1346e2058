"""Drafts: quick fits of what a change affects most, to show while the whole fit is under way.

A draft holds every automatic value at what was last chosen, so it has nothing to tune.
"""

from dataclasses import replace

from cgmoe.estimators.options import Options
from cgmoe.evaluation.maps.atlas import Atlas

from .desks import Request

EXPERTS = ("LocF", "LocB")
MIXTURE = ("MoE.locF", "MoE.locB", "MoE")
ABOUT_MIXTURE = (*MIXTURE, "no gate", "gate")


class Difference:
    """Between the request that the `atlas` was `fitted` for, and the one that is `asked` now."""

    def __init__(self, atlas: Atlas, fitted: Request, asked: Request) -> None:
        self.atlas, self.asked = atlas, asked
        self.held = asked._replace(options=self._held(asked.options))
        self.same_links = asked.source == fitted.source and asked.receivers == fitted.receivers
        before, now = vars(self._held(fitted.options)), vars(self.held.options)
        self._changed = {name for name in now if now[name] != before[name]}

    def _held(self, options: Options) -> Options:
        used = self.atlas.result.fit.paper.hyperparameters
        return replace(options, **{n: v for n, v in used.items() if getattr(options, n) is None})

    @property
    def experts(self) -> tuple[str, ...]:
        """Those that have to be fitted again."""
        return tuple(
            name
            for name in EXPERTS
            if name in self.atlas.result.fit.estimators
            and (not self.same_links or any(c.endswith(name.lower()) for c in self._changed))
        )

    @property
    def outdated(self) -> set[str]:
        """The names of the atlas's maps and scores that no longer hold."""
        names = set(self.experts)
        if names or self._changed & {"rounds", "gate"}:
            names |= set(ABOUT_MIXTURE)
        if not self.same_links or self._changed & {"heard_above", "walls"}:
            names |= {"Fused", "half"}
        return names

    @property
    def drafted(self) -> tuple[str, ...]:
        """The estimators of a draft: the changed experts, or all if only the rounds are new."""
        if self.same_links and self._changed == {"rounds"} and self.atlas.result.fit.paper.gate:
            return (*EXPERTS, *MIXTURE)
        return self.experts

    def draft(self) -> Atlas:
        source, options, receivers = self.held
        if self.same_links:
            return self.atlas.refit(options, self.drafted)
        return source.atlas_of(source.result(options, self.drafted), receivers)

    def tuned_experts(self) -> Atlas:
        """What the whole fit's experts will be, which is known long before its rounds are."""
        source, options, receivers = self.asked
        return source.atlas_of(source.result(options, EXPERTS), receivers)
