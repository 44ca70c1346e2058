"""How a links table says who was at each end of a link.

Every pair of clues (clues.py) is a possible layout, and fits as well as their strengths add up to.
A clear winner is taken. Otherwise, or if the winner lacks something, the user is asked.
"""

import itertools
from dataclasses import dataclass, field

from ...errors import InputError, quoted
from .. import headers
from ..columns import IGNORE, STATION, bare, family, is_range, lacking
from ..headers import LEVEL_ROLES
from ..questions import Answer, Question, choose_roles
from . import clues, guesses
from .cells import Cells
from .clues import BY_HEADING, BY_ID, FIXED, REPORTED, Clue
from .options import REPORT_ROLES, ReadOptions
from .roles import ASSIGNED, Roles
from .sensor_list import SensorList

CLEAR_LEAD = 3  # Of the best layout's score over the next.
# Where nothing says which end transmits, the first of the two does.
_NAMES = {
    (BY_ID, BY_ID): "a row for each measurement, with an id at each end",
    (REPORTED, REPORTED): "a row for each measurement, with both its ends",
    (BY_ID, REPORTED): "an id at one end and a position at the other",
    (FIXED, REPORTED): "one fixed transmitter, and a row for each position",
    (FIXED, BY_ID): "one fixed transmitter, and a row for each sensor's measurement",
    (BY_HEADING, REPORTED): "wide, with a column for each station and a row for each position",
    (BY_HEADING, BY_ID): "a matrix, with a column and a row for each sensor",
}
LOCATE = Answer("Locate from the readings", {"locate": True}, "to locate them from the readings")


@dataclass(frozen=True)
class Candidate:
    """One way to read the table."""

    tx: Clue
    rx: Clue
    name: str

    @property
    def score(self) -> int:
        return self.tx.strength + self.rx.strength

    @property
    def why(self) -> str:
        return f"{self.tx.why}, and {self.rx.why}"

    @property
    def ends(self) -> dict[str, Clue]:
        return {"tx": self.tx, "rx": self.rx}


def candidates(found: list[Clue], cells: Cells) -> list[Candidate]:
    """Every layout that two of the clues make, the best first."""
    layouts = []
    for one, other in itertools.combinations(found, 2):
        if (one.source, other.source) not in _NAMES:
            one, other = other, one
        name = _NAMES.get((one.source, other.source))
        if name and not (one.side and one.side == other.side) and _go_together(one, other, cells):
            if one.source == other.source and other.columns < one.columns:
                one, other = other, one
            tx, rx = (other, one) if one.side == "rx" or other.side == "tx" else (one, other)
            layouts.append(Candidate(tx, rx, name))
    return sorted(layouts, key=lambda layout: -layout.score)


def _go_together(one: Clue, other: Clue, cells: Cells) -> bool:
    if {*one.columns} & {*other.columns}:
        return False
    if one.by_ranges or other.by_ranges:  # Ranges are to stations that have names.
        return one.source in (BY_ID, BY_HEADING)
    # An unlisted name that always comes with the same other end is only that end's label.
    for label, end in ((one, other), (other, one)):
        guessed = label.source == BY_ID and label.strength <= clues.STATIONS_UNLISTED
        if guessed and end.source in (REPORTED, BY_ID) and len(cells.names(label.columns[0])) > 1:
            column, others = label.columns[0], [*end.columns]
            own = cells.determines(column, others) and not cells.holds_addresses(column)
            if own and cells.distinct(others) > 1:
                return False
    return True


@dataclass(eq=False)
class Layout:
    """The chosen layout. Until `choose` has returned, it has no name and no ends."""

    roles: Roles
    name: str = ""
    why: str = ""
    ends: dict[str, Clue] = field(default_factory=dict)  # For "tx" and "rx".
    stations: dict[str, str] = field(default_factory=dict)  # The id of each wide column's role.

    @property
    def needs_stations(self) -> bool:
        """Whether an end comes from the sensors file."""
        return any(clue.listed for clue in self.ends.values())

    def having(self, source: str) -> list[str]:
        return [end for end, clue in self.ends.items() if clue.source == source]

    def choose(self, cells: Cells, stations: SensorList | None, options: ReadOptions) -> None:
        """Find both ends, and leave a role only to the columns that are then used."""
        found = clues.find_clues(self.roles, cells, stations, options)
        layouts = candidates(found, cells)
        if not layouts:
            raise self._incomplete(found, stations)
        best = layouts[0]
        close = [other for other in layouts if best.score - other.score < CLEAR_LEAD]
        self._check_unlisted(best, cells, stations, options)
        if len(close) > 1:
            raise self._undecided(close)
        self.name, self.why, self.ends = best.name, best.why, best.ends
        self._give_roles()
        if len(self.having(REPORTED)) == 2:
            self._name_stations(found, cells)
        self._drop_unused()

    def _incomplete(self, found: list[Clue], stations: SensorList | None) -> InputError:
        """The refusal for a table in which no two clues make a layout."""
        roles, table = self.roles, self.roles.table
        placed = any(clue.gives_position for clue in found)
        if stations and (question := stations.other_ids(table)):
            return question
        if not table.headed and not placed:
            return self._ask_for_roles(stations)
        if placed:
            cause = "it has only one end of each link"
            cause += ", and no heading or column holds the sensors' ids" * bool(stations)
            answers = [
                self._ask_for_place("for the transmitter's position, or a sensors file"),
                LOCATE._replace(when="to locate it from the readings"),
            ]
            if stations and stations.table:
                ids = stations.sensors.ids[:8]
                answers += [Answer(f"It is {name}", {"station": [name]}) for name in ids]
                answers[2] = answers[2]._replace(when="if it is that sensor")
            answers += guesses.position_answers(roles, "tx_") if roles.placed("") else []
            if any(map(roles.is_spare, range(len(table.header)))):
                key = "HEADING" if table.headed else "NUMBER"
                answers.append(choose_roles("columns", f"{key}=id", "for stations' ids"))
            return Question(table.file.error(cause), *answers)
        for column in roles.columns("id", *headers.ENDS) if stations else ():
            if stations and stations.rows(table.column(column)).max() < 0:
                return table.error(None, column, "none of its cells is an id in the sensors file")
        hint = "; links need ids in tx and rx, or positions such as tx_x, tx_y, rx_x and rx_y"
        missing = ["x", "latitude"] if found else ["tx", "rx"]
        answers = [*guesses.position_answers(roles), choose_roles("columns")]
        return Question(lacking(table, missing, hint), *answers)

    def _ask_for_roles(self, stations: SensorList | None) -> Question:
        table = self.roles.table
        cause = "it has no header, so it takes a role for each column that matters"
        return Question(table.file.error(cause), *guesses.answers(table, stations))

    def _ask_for_place(self, when: str) -> Answer:
        degrees = any(bare(role or "") == "latitude" for role in self.roles.role)
        point = "LATITUDE,LONGITUDE" if degrees else "X,Y"
        return Answer("Type its position", {"tx": point}, when, template=True)

    def _check_unlisted(
        self, layout: Candidate, cells: Cells, stations: SensorList | None, options: ReadOptions
    ) -> None:
        """Ids that no sensors file lists become stations to locate, if that can be meant."""
        table, (tx, rx) = self.roles.table, layout.ends.values()
        for clue, other in ((tx, rx), (rx, tx)):
            if clue.source not in (BY_ID, BY_HEADING) or clue.listed:
                continue
            if not table.headed and ASSIGNED not in self.roles.rank:
                raise self._ask_for_roles(stations)  # Any column could be taken for such ids.
            can_locate = other.listed or other.gives_position
            column = clue.columns[0]
            if not (stations or can_locate):
                cause = "its links name sensors by id, so a sensors file is needed too"
                if answers := guesses.position_answers(self.roles):
                    raise Question(table.file.error(f"{cause}, unless it has positions"), *answers)
                raise table.file.error(cause)
            if stations and not (can_locate and (options.locate or options.tx)):
                if question := stations.other_ids(table):
                    raise question
                error = table.error(None, column, "none of its cells is an id in the sensors file")
                answers = [LOCATE] * can_locate
                if clue.source == BY_HEADING:
                    cause = f"no heading, such as {quoted(table.header[column])}, is a sensor's id"
                    error = table.file.error(cause)
                    guessed = [n for n in clue.columns if self.roles.rank[n] != ASSIGNED]
                    answers += guesses.level_answers(table, guessed)
                elif can_locate and len(stations.sensors) == 1:
                    ignore = {"columns": {table.key(column): IGNORE}}
                    answers.append(Answer("All are one station", ignore, "if all are that sensor"))
                raise Question(error, *answers) if answers else error
            vouched_for = self.roles.said[column] and cells.takes_turns(column)
            doubtful = clue.strength == clues.DEVICES_UNLISTED and not vouched_for
            if doubtful and not (options.tx or options.locate):
                cause = f"{quoted(table.header[column])} may name stations, or be a label"
                raise Question(
                    table.file.error(cause),
                    LOCATE._replace(label="They are stations"),
                    self._ask_for_place("if there is one transmitter"),
                )

    def _undecided(self, layouts: list[Candidate]) -> Question:
        """Each answer gives one layout's columns their roles, which makes that layout win."""
        table, layouts = self.roles.table, layouts[:4]
        shared = set.intersection(*({*layout.ends.values()} for layout in layouts))
        answers, whys, together = [], [], dict[str, str]()
        for layout in layouts:
            own = {end: clue for end, clue in layout.ends.items() if clue not in shared}
            roles = {
                table.key(column): STATION if clue.source == BY_HEADING else end
                for end, clue in layout.ends.items()
                if clue.source == BY_ID or (clue.source == BY_HEADING and end in own)
                for column in clue.columns[:2]
            }
            used = {n for clue in layout.ends.values() for n in clue.columns}
            rivals = [c for other in layouts for c in other.ends.values() if c.source == BY_ID]
            ignored = {table.key(c.columns[0]): IGNORE for c in rivals if c.columns[0] not in used}
            if any(clue.source != BY_ID for clue in own.values()):
                roles = ignored
            whys.append(" and ".join(clue.why for clue in own.values()))
            answers.append(Answer(whys[-1], {"columns": roles}, f"if {whys[-1]}"))
            if len(own) == 1 and all(c.source == BY_ID and not c.listed for c in own.values()):
                together |= dict.fromkeys(roles, "id")
        if len(together) == len(layouts):
            # First, since it is the one answer that cannot take two stations for one.
            when = "if they name a station together, as a mast and its sector do"
            answers.insert(0, Answer("They name a station together", {"columns": together}, when))
        cause = f"it can be read in {len(layouts)} ways, as {', and '.join(whys)}"
        return Question(table.file.error(cause), *answers)

    def _give_roles(self) -> None:
        roles = self.roles
        for end in self.having(BY_ID):
            roles.drop(end)
        for end in self.having(BY_ID):
            roles.role[self.ends[end].columns[0]] = end
        for end in self.having(BY_HEADING):
            roles.drop(*LEVEL_ROLES)
            for column, name in zip(self.ends[end].columns, self.ends[end].names, strict=True):
                roles.role[column] = f"{STATION}_{column}"
                self.stations[f"{STATION}_{column}"] = name
        # Columns that name no end belong to the one that has no position of its own, or moves.
        reported = self.having(REPORTED)
        owners = [end for end in reported if not self.ends[end].side] or reported
        if len(owners) == 1:
            plain = [role for role in roles.role if role and family(role) in REPORT_ROLES]
            names = {role: f"{owners[0]}_{role}" for role in plain if not is_range(role)}
            if self.ends[owners[0]].side:
                names = {r: name for r, name in names.items() if r in ("z", "floor", "uncertainty")}
            roles.rename({role: name for role, name in names.items() if name not in roles})

    def _name_stations(self, found: list[Clue], cells: Cells) -> None:
        """With both positions in the row, ids such as `mac` name the end that has fewer places."""
        if not (ids := [clue for clue in found if clue.source == BY_ID and not clue.side]):
            return
        end = min(self.ends, key=lambda end: cells.distinct([*self.ends[end].columns]))
        for clue in ids:
            if end not in self.roles:
                column, place = clue.columns[0], [*self.ends[end].columns]
                few = not cells.counts_rows(column) or cells.holds_addresses(column)
                sure = clue.strength > clues.DEVICES_UNLISTED or cells.takes_turns(column)
                if few and cells.determines(column, place) and (sure or cells.distinct(place) > 1):
                    self.roles.role[column] = end

    def _drop_unused(self) -> None:
        roles, reported = self.roles, self.having(REPORTED)
        by_ranges = any(clue.by_ranges for clue in self.ends.values())
        for column, role in enumerate(roles.role):
            if role is None or role in self.stations:
                continue
            if family(role) == "range":  # A mere distance is taken only for want of a position.
                used = by_ranges or roles.rank[column] < headers.DISTANCE
            elif role in headers.ENDS:
                used = self.ends[role].source == BY_ID or len(reported) == 2
            elif role != bare(role):
                used = role[:2] in reported
            else:
                used = family(role) not in ("id", STATION, *REPORT_ROLES)
            if not used:
                roles.role[column] = None


def join_ids(roles: Roles) -> None:
    """Several columns that the user gave one id role name a station together, as in 5-1."""
    for role in ("id", *headers.ENDS):
        columns = [n for n in roles.columns(role) if roles.rank[n] == ASSIGNED]
        if columns[1:]:
            table = roles.table
            table.rewrite(columns[0], ["-".join(row[n] for n in columns) for row in table.rows])
            names = " and ".join(quoted(table.header[n]) for n in columns)
            table.note(f"joined {names} into one id")
            for column in columns[1:]:
                roles.role[column] = roles.said[column] = None
