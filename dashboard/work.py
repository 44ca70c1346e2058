"""All that a visitor has given, as one immutable value. Every result is derived from it.

The rule is that nothing a visitor gave is lost, except by an action that says so and can be undone.
So a desk changes only through its `History`, a lesson works on a desk of its own, and a reload
hands the whole `Work` to the new page.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from cgmoe import limits

from .desks import Desk, OwnDesk, SimulationDesk

UNDO_STEPS = 200
UNDO_BYTES = 3 * limits.FILE_BYTES  # Of the uploaded files that only undoing could bring back.
Place = Literal["simulation", "own", "practice"]


class Step(NamedTuple):
    """The `desk` on the other side of an action, which the `label` names."""

    label: str
    desk: Desk


@dataclass(frozen=True, eq=False)
class History:
    desk: Desk
    earlier: tuple[Step, ...] = ()
    later: tuple[Step, ...] = ()
    open_ended: bool = False  # Whether the latest action can be continued: not after an undo.

    def after(self, label: str, values: Mapping[str, Any], continued: bool = False) -> "History":
        """With one more step to undo, unless the latest action has the label and is `continued`."""
        desk = self.desk.with_values(values)
        if desk is self.desk:
            return self
        if continued and self.open_ended and self.earlier[-1].label == label:
            return replace(self, desk=desk)
        earlier = (*self.earlier, Step(label, self.desk))[-UNDO_STEPS:]
        return History(desk, _within_memory(earlier), (), True)

    def amended(self, values: Mapping[str, Any]) -> "History":
        """For what the page does unasked, which is no step."""
        return replace(self, desk=self.desk.with_values(values))

    def undone(self) -> "History":
        if not self.earlier:
            return self
        label, desk = self.earlier[-1]
        return History(desk, self.earlier[:-1], (*self.later, Step(label, self.desk)))

    def redone(self) -> "History":
        if not self.later:
            return self
        label, desk = self.later[-1]
        return History(desk, (*self.earlier, Step(label, self.desk)), self.later[:-1])


def _within_memory(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    """The latest steps whose files fit in `UNDO_BYTES`."""
    sizes: dict[int, int] = {}
    for count, step in enumerate(reversed(steps)):
        sizes |= {id(data): len(data) for data in step.desk.uploads.contents}
        sizes |= {id(backdrop.image): len(backdrop.image) for backdrop in step.desk.backdrops}
        if count and sum(sizes.values()) > UNDO_BYTES:
            return steps[-count:]
    return steps


@dataclass(frozen=True, eq=False)
class Work:
    """While a `lesson` is open, the `practice` desk stands in for the visitor's `simulation`."""

    simulation: History = field(default_factory=lambda: History(SimulationDesk()))
    own: History = field(default_factory=lambda: History(OwnDesk.empty()))
    practice: History = field(default_factory=lambda: History(SimulationDesk()))
    lesson: str = ""
    step: int = 0
    on_own_site: bool = False

    @property
    def simulated_place(self) -> Place:
        return "practice" if self.lesson else "simulation"

    @property
    def place(self) -> Place:
        """Which of the three is in view."""
        return "own" if self.on_own_site else self.simulated_place

    def at(self, place: Place) -> History:
        return getattr(self, place)

    def with_history(self, place: Place, history: History) -> "Work":
        changes: dict[str, Any] = {place: history}
        return self if history is self.at(place) else replace(self, **changes)

    @property
    def history(self) -> History:
        return self.at(self.place)

    @property
    def is_more_than_an_address(self) -> bool:
        """Whether anything would be lost if only the page's address were kept."""
        histories = self.simulation, self.own, self.practice
        return any(h.earlier or h.later or h.desk.sweep for h in histories)
