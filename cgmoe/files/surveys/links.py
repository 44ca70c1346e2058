"""A links table, in whichever layout, as a `Survey`."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ... import limits
from ...errors import InputError, quoted
from ...survey import Sensors, Survey
from ...survey.data import GAIN, RECEIVED_POWER
from .. import headers
from ..columns import LEVEL_ROLES, STATION, family, lacking
from ..numerals import sample
from ..questions import Question
from ..table import Table
from . import guesses
from .bad_rows import Screened, without_totals
from .ends import Ends
from .layout import BY_HEADING, BY_ID, FIXED, REPORTED, Layout
from .levels import Levels, read_levels, screen, transmit_power
from .options import LINK_ROLES, ReadOptions
from .reports import Origin
from .roles import ASSIGNED, Roles
from .stations import Stations


class Links:
    """One links table on its way to a survey. `table` and `layout` say how far it got."""

    def __init__(self, table: Table, stations: Stations | None, options: ReadOptions) -> None:
        self.table = without_totals(table, lambda name: bool(stations and stations.row(name) >= 0))
        self.stations, self.options = stations, options
        self.layout = Layout(Roles(self.table, LINK_ROLES, options.columns))

    def measured(self, fewest: int = 0, origin: Origin | None = None) -> Survey:
        """The links that have a level. With `fewest`, what could not be fitted is refused too."""
        columns, roles = self._columns()
        if not roles:
            example = "HEADING=gain_db" if self.table.headed else "NUMBER=rx_power"
            example += guesses.as_options(self.table, self.stations)
            hint = ", nor one of path loss or received power"
            raise Question(lacking(self.table, ["gain_db"], hint), "columns", example)
        levels = self._levels(columns, roles)
        tried = np.isfinite(levels.values) | levels.unheard
        if not tried.any():
            raise columns.error(None, roles[0], "every cell is missing")
        skipped = ~tried.any(axis=1) & ~columns.bad
        columns.note(skipped, f"skipped {skipped.sum():,} without a gain")
        ends = Ends(columns, self.layout, self.stations, self.options, ~skipped, origin)
        screen(columns, roles, levels.values, ends.pairs(), self.options)
        gains, quantity = self._gains(columns, roles, levels.values, ends)
        tried &= ends.usable()
        for place, role in enumerate(roles):
            tried[:, place] &= ~columns.bad_cells.get(role, np.False_)
        sensors, tx, rx = ends.finished()
        heard, unheard = tried & ~levels.unheard, tried & levels.unheard
        if not heard.any():
            raise self.table.file.error("no link in it was heard, between ends that are known")
        if heard.sum() > limits.LINKS:
            raise self.table.file.error(f"more than the limit of {limits.LINKS:,} links")
        survey = Survey(sensors, tx[heard], rx[heard], gains[heard], quantity=quantity)
        if unheard.any():
            silent = Survey(sensors, tx[unheard], rx[unheard], quantity=quantity)
            survey = replace(survey, unheard=silent)
            self.table.note(f"{len(silent):,} of {tried.sum():,} links were not heard")
        self._check(survey, columns, roles[0], fewest)
        return replace(survey, notes=tuple(self.table.notes))

    def asked(self) -> tuple[Survey, dict[str, Iterable[object]]]:
        """Every link, with or without a level, and the columns that say which each one is."""
        columns, roles = self._columns()
        every = np.ones(len(self.table.rows), bool)
        ends = Ends(columns, self.layout, self.stations, self.options, every)
        sensors, tx, rx = ends.finished()
        survey = Survey(sensors, tx.ravel(), rx.ravel(), notes=tuple(self.table.notes))
        if len(survey) > limits.LINKS:
            raise self.table.file.error(f"more than the limit of {limits.LINKS:,} links")
        shown = {
            role: np.repeat(np.array(values, object), tx.shape[1])
            for role, values in columns.standard().items()
            if family(role) != STATION
        }
        for end in self.layout.having(BY_HEADING):
            shown[end] = np.array(sensors.ids, object)[getattr(survey, end)]
        if roles:
            name = self._wide_role() if self.layout.stations else roles[0]
            shown[name] = read_levels(columns, roles, self.options).values.ravel()
        return survey, dict(shown)

    def _columns(self) -> tuple[Screened, list[str]]:
        """The columns, and the roles of those that hold the levels."""
        layout, table, roles = self.layout, self.table, self.layout.roles
        layout.settle(self.stations, self.options)
        if len(table.rows) * len(layout.stations) > limits.WIDE_CELLS:
            raise table.file.error(f"more than the limit of {limits.WIDE_CELLS:,} cells of levels")
        if {*layout.ends.values()} not in ({BY_ID}, {REPORTED}):
            table.note(f"the layout is {layout.name}")
        if self.options.tx and not layout.having(FIXED):
            table.note("it has both ends of each link, so the given transmitter is not used")
        if not self._is_power():
            roles.drop("tx_power")
        if not layout.stations:
            self._weigh_rivals()
        elif self.stations and self.stations.table and layout.having(REPORTED):
            ids, headed = self.stations.sensors.ids, {*layout.stations.values()}
            if absent := [quoted(name) for n, name in enumerate(ids) if n not in headed]:
                table.note(f"{len(absent):,} of the sensors head no column, such as {absent[0]}")
        levels = [*layout.stations] or [role for role in LEVEL_ROLES if role in roles][:1]
        return Screened(roles, self.options), levels

    def _weigh_rivals(self) -> None:
        """Say which of several columns of levels is used, or ask if that is in doubt."""
        roles, table = self.layout.roles, self.table
        used = roles.columns(*LEVEL_ROLES)
        rivals = [n for n, role in enumerate(roles.said) if role in LEVEL_ROLES and n not in used]
        rivals = rivals if len(roles.columns("rx_power")) < 2 else used[1:]
        if not rivals or (roles.rank[used[0]] == ASSIGNED and rivals[0] not in used):
            return
        first, second = (quoted(table.header[columns[0]]) for columns in (used, rivals))
        # Beside an RSSI, a small `gain` is the amplifier's, and a small `loss` is of packets.
        values = sample(table, used[0])
        small = headers.slug(table.header[used[0]]) in ("gain", "loss") and (
            len(values) > 0 and 0 <= np.median(values) < (30 if "path_loss" in roles else np.inf)
        )
        if small or rivals[0] in used:
            cause = table.file.error(f"{first} and {second} could both hold what was measured")
            raise Question(cause, "columns", "HEADING=ignore")
        table.note(f"used {first}, not {second}")

    def _is_power(self) -> bool:
        """Whether the levels still have the transmitter's power in them."""
        roles = self.layout.roles
        if self.layout.stations:
            return self._wide_role() == "rx_power"
        for column in roles.columns("gain_db"):
            role, unit, _ = headers.interpret(self.table.header[column])
            dbm = unit == "dbm" and role != "gain_db"
            return role == "rx_power" or dbm or roles.assigned("tx_power")
        return "rx_power" in roles

    def _wide_role(self) -> str:
        """Received power, unless the stations' headings say that they hold gains."""
        columns = self.layout.roles.columns(*self.layout.stations)
        if said := [role for n in columns if (role := self.layout.roles.said[n]) in LEVEL_ROLES]:
            return said[0]
        words = [headers.slug(self.table.header[n]).split("_") for n in columns]
        return "gain_db" if all({"gain", "db"} & {*found} for found in words) else "rx_power"

    def _levels(self, columns: Screened, roles: list[str]) -> Levels:
        levels = read_levels(columns, roles, self.options)
        if "gain_db" in columns and "path_loss" in columns:
            gain, loss = levels.values[:, 0], columns.numbers["path_loss"]
            cause = "is not minus the row's gain: keep one of the two"
            if (differs := np.abs(gain + loss) > 0.1).any():
                raise columns.blame("path_loss", differs, cause)
            gain[:] = np.where(np.isnan(gain) & ~levels.unheard[:, 0], -loss, gain)
        return levels

    def _gains(
        self, columns: Screened, roles: list[str], values: np.ndarray, ends: Ends
    ) -> tuple[np.ndarray, str]:
        table = self.table
        if (self._wide_role() if self.layout.stations else roles[0]) == "path_loss":
            table.note("read the path loss as a gain, with its sign turned")
            return -values, GAIN
        if not self._is_power():
            return values, GAIN
        source = (
            "the stations' columns" if self.layout.stations else quoted(columns.heading(roles[0]))
        )
        if (power := transmit_power(columns)) is not None and np.isnan(power).all():
            table.note(f"{quoted(columns.heading('tx_power'))} holds no power to subtract")
        elif power is not None:
            unknown = np.isnan(power) & np.isfinite(values).any(axis=1)
            columns.refuse("tx_power", unknown, "is no transmit power, so the gain is unknown")
            table.note(
                f"subtracted {quoted(columns.heading('tx_power'))} from {source} for the gain"
            )
            return values - power[:, None], GAIN
        if (power := ends.transmit_power()) is not None:
            if np.isfinite(power[np.isfinite(values) & ends.usable()]).all():
                table.note(f"subtracted the sensors' tx_power from {source} for the gain")
                return values - power, GAIN
            table.note("some transmitters have no tx_power, so none is subtracted")
        table.note(f"read {source} as received power in dBm, which the estimates are then too")
        return values, RECEIVED_POWER

    def _check(self, survey: Survey, columns: Screened, role: str, fewest: int) -> None:
        table, gains = self.table, survey.gain_db
        if gains.min() >= 0:
            doubt = "linear, not in dB" if gains.max() <= 1 else "losses, or uncalibrated"
            table.note(f"no gain is below 0 dB, so check whether the values are {doubt}")
        if len(survey) < fewest:
            raise table.file.error(
                f"too few links: {len(survey)} with a gain, and it takes at least {fewest}"
            )
        if fewest and np.ptp(gains) < 1e-9:
            raise columns.error(None, role, f"the gain is a constant {gains[0]:g} dB in every row")
        if problem := self._sameness(survey, fewest):
            raise problem

    def _sameness(self, survey: Survey, fewest: int) -> InputError | None:
        """A GPS that froze, or placeholders for positions, would be fitted as a flat map."""
        sensors, error = survey.sensors, self.table.file.error
        tx, rx = (_places(sensors)[end] for end in (survey.tx, survey.rx))
        if len(survey) < 2 or not survey.both(sensors.has_position).all():
            return None
        if (tx == tx[0]).all() and (rx == tx[0]).all():
            return error("the positions are all the same, so there is nothing to map")
        if len(survey) >= limits.FEWEST_LINKS and (tx == rx).all():
            return error("the positions of both ends are the same in every link")
        moving = [{"tx": tx, "rx": rx}[end] for end in self.layout.having(REPORTED)]
        # Links to test on may well be at one place.
        walk = not fewest and len(moving) == 1 and len(self.table.rows) > 2
        if (walk or fewest >= limits.FEWEST_LINKS) and moving and not np.ptp(moving, axis=1).any():
            return error("the positions are all the same in every row, so there is nothing to map")
        return None


def _places(sensors: Sensors) -> np.ndarray:
    levels = [values for values in (sensors.height, sensors.floor) if values is not None]
    return np.nan_to_num(np.column_stack([sensors.position, *levels]))
