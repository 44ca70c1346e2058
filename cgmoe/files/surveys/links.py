"""A links table, in whichever layout, as a `Survey`."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ... import limits
from ...errors import quoted
from ...survey import Sensors, Survey
from ...survey.data import GAIN, RECEIVED_POWER
from .. import headers
from ..columns import IGNORE, STATION, family
from ..headers import LEVEL_ROLES
from ..numerals import counted
from ..questions import Answer, Question
from ..table import Table
from . import checks, coordinates, level_columns, reshaping, wide
from .bad_rows import Screened, without_totals
from .cells import Cells
from .clues import BY_HEADING, BY_ID, REPORTED
from .ends import Ends, station_ids
from .layout import Layout, join_ids
from .levels import Levels, read_levels, screen, transmit_power
from .options import LINK_ROLES, ReadOptions
from .reports import Origin
from .roles import Roles
from .sensor_list import SensorList


class Links:
    """One links table on its way to a survey. `table` and `layout` say how far it got."""

    def __init__(self, table: Table, stations: SensorList | None, options: ReadOptions) -> None:
        self.table = without_totals(table, lambda name: bool(stations and stations.row(name) >= 0))
        self.stations, self.options = stations, options
        self.layout = Layout(Roles(self.table, LINK_ROLES, options.columns))
        self.station_ids: tuple[str, ...] = ()  # All that the table names, whichever are chosen.
        self.offers: list[Answer] = []  # Options that would take in what was left out.

    def measured(self, fewest: int = 0, origin: Origin | None = None) -> Survey:
        """The links that have a level.

        With `fewest`, what could not be fitted is refused too. If that is less than a fit takes,
        the links are to test on, and may be few, at one place or of only some stations.
        """
        columns, roles = self._columns(measured=True)
        self.station_ids = station_ids(columns, self.layout)
        levels = self._levels(columns, roles)
        tried = ~np.isnan(levels.values) | levels.unheard
        if not tried.any():
            raise columns.error(None, roles[0], "every cell is missing")
        skipped = ~tried.any(axis=1) & ~columns.bad
        columns.note(skipped, f"skipped {skipped.sum():,} without a gain")
        ends = Ends(columns, self.layout, self.stations, self.options, ~skipped, origin)
        for_testing = 0 < fewest < limits.FEWEST_LINKS
        if ends.absent and not for_testing:
            raise ends.no_such_station()
        values = np.where(ends.kept, levels.values, np.nan)
        screen(columns, roles, values, ends.pairs(), self.options)
        gains, quantity = self._gains(columns, roles, values, ends)
        tried &= ends.usable()
        for place, role in enumerate(roles):
            tried[:, place] &= ~columns.bad_cells.get(role, np.False_)
        heard = tried & ~levels.unheard
        if not heard.any():
            raise self.table.file.error("no link in it was heard, between ends that are known")
        if heard.sum() > limits.LINKS:
            raise self.table.file.error(f"more than the limit of {limits.LINKS:,} links")
        sensors, tx, rx = ends.finished()
        survey = Survey(sensors, tx[heard], rx[heard], gains[heard], quantity=quantity)

        if ends.given.doubt and not (
            for_testing or checks.around_one_mast(survey, ends.given.rows)
        ):
            raise ends.given.doubt
        as_written = replace(survey, gain_db=values[heard]) if self._is_power() else survey
        checks.check_sign(as_written, self.table, self.options, self._is_power())
        self._check_levels(survey, columns, roles[0], fewest)
        checks.check_spread(survey, self.table, self.layout.having(REPORTED), fewest)
        if not for_testing:
            checks.check_far_stations(survey, self.table, self.options, ends.given.rows)
        unheard = tried & levels.unheard
        survey = self._with_unheard(survey, tx[unheard], rx[unheard])
        self._note_unplaced(survey)
        advice = [f"{self.table.file.label}: give {a.flags()} {a.when}." for a in self.offers]
        return replace(survey, notes=(*self.table.notes, *advice))

    def asked(self) -> tuple[Survey, dict[str, Iterable[object]]]:
        """Every link, with or without a level, and the columns that say which each one is."""
        columns, roles = self._columns(measured=False)
        every = np.ones(len(self.table.rows), bool)
        ends = Ends(columns, self.layout, self.stations, self.options, every)
        if (kept := ends.kept).sum() > limits.LINKS:
            raise self.table.file.error(f"more than the limit of {limits.LINKS:,} links")
        sensors, tx, rx = ends.finished()
        survey = Survey(sensors, tx[kept], rx[kept], notes=tuple(self.table.notes))
        shown = {
            role: np.array(values, object)[kept.nonzero()[0]]
            for role, values in columns.standard().items()
            if family(role) != STATION
        }
        for end in self.layout.having(BY_HEADING):
            shown[end] = np.array(sensors.ids, object)[getattr(survey, end)]
        if roles:
            name = self._wide_role() if self.layout.stations else roles[0]
            shown[name] = read_levels(columns, roles, self.options).values[kept]
        return survey, dict(shown)

    def _columns(self, measured: bool) -> tuple[Screened, list[str]]:
        """The columns, and the roles of those that hold the levels."""
        layout, table, roles, options = self.layout, self.table, self.layout.roles, self.options
        level_columns.refuse_shifted(roles, Cells(table))
        join_ids(roles)
        coordinates.find_qualified(roles)
        reshaping.split_points(roles)
        reshaping.stack_slots(roles)
        frame = self.stations.frame() if self.stations else None
        coordinates.decode_degrees(roles, options, frame)
        cells = Cells(table)
        layout.choose(cells, self.stations, options)
        if len(table.rows) * len(layout.stations) > limits.WIDE_CELLS:
            raise table.file.error(f"more than the limit of {limits.WIDE_CELLS:,} cells of levels")
        if {clue.source for clue in layout.ends.values()} not in ({BY_ID}, {REPORTED}):
            table.note(f"the layout is {layout.name}, as {layout.why}")

        reported = layout.having(REPORTED)
        frame = frame if layout.needs_stations else None
        if len(reported) == 1:
            coordinates.match_frames(roles, reported[0], frame, options.tx)
        if measured:
            coordinates.ask_if_degrees(roles, [f"{end}_" for end in reported], options)

        if layout.stations:
            self._check_station_columns(cells)
        elif measured or roles.columns(*LEVEL_ROLES):
            level_columns.choose_level(roles, cells, ask=measured)
        levels = [*layout.stations] or [role for role in LEVEL_ROLES if role in roles][:1]
        if measured and not levels:
            raise level_columns.no_level(roles, cells, self.stations)
        if not self._is_power():
            roles.drop("tx_power")
        return Screened(roles, options), levels

    def _check_station_columns(self, cells: Cells) -> None:
        """Say which stations of a wide table are left out, and ask if one has two columns."""
        layout, table, roles = self.layout, self.table, self.layout.roles
        first: dict[str, int] = {}
        for column, name in zip(
            roles.columns(*layout.stations), layout.stations.values(), strict=True
        ):
            other = first.setdefault(name, column)
            if table.header[other] != table.header[column]:
                both = f"{quoted(table.header[other])} and {quoted(table.header[column])}"
                answers = [
                    Answer(f"Use {table.header[kept]}", {"columns": {table.key(n): IGNORE}}, "")
                    for kept, n in ((other, column), (column, other))
                ]
                raise Question(table.file.error(f"{both} both name {quoted(name)}"), *answers)
        if moving := wide.moving_stations(roles, cells):
            example = quoted(table.header[moving[0]])
            table.note(f"left out {counted(len(moving), 'moving station')}, such as {example}")
        if not (self.stations and self.stations.table and layout.having(REPORTED)):
            return
        if absent := [name for name in self.stations.sensors.ids if name not in first]:
            example = quoted(absent[0])
            table.note(f"{len(absent):,} of the sensors head no column, such as {example}")
        if unlisted := [n for n in wide.other_levels(roles, cells) if len(cells.names(n)) > 1]:
            table.note(
                f"left out {counted(len(unlisted), 'unlisted column')} of levels, such as "
                f"{quoted(table.header[unlisted[0]])}"
            )
            when = "to take those columns for stations too"
            self.offers.append(Answer("Locate the unlisted stations too", {"locate": True}, when))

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

    def _check_levels(self, survey: Survey, columns: Screened, role: str, fewest: int) -> None:
        gains = survey.gain_db
        if len(survey) < fewest:
            raise self.table.file.error(
                f"too few links: {len(survey)} with a gain, and it takes at least {fewest}"
            )
        if fewest and np.ptp(gains) < 1e-9:
            raise columns.error(None, role, f"the gain is a constant {gains[0]:g} dB in every row")

    def _with_unheard(self, survey: Survey, tx: np.ndarray, rx: np.ndarray) -> Survey:
        """Add the links that were not heard. A station with neither a place nor a reading goes."""
        sensors = survey.sensors
        silent = np.isin(np.arange(len(sensors)), [tx, rx]) & _unplaced(sensors)
        silent[survey.tx] = silent[survey.rx] = False
        if silent.any():
            example = f", such as {quoted(sensors.ids[silent.argmax()])}" if sensors.ids else ""
            self.table.note(f"left out {counted(silent.sum(), 'station')} never heard{example}")
            row, links = np.cumsum(~silent) - 1, ~(silent[tx] | silent[rx])
            sensors, tx, rx = sensors.take(np.flatnonzero(~silent)), row[tx[links]], row[rx[links]]
            survey = replace(survey, sensors=sensors, tx=row[survey.tx], rx=row[survey.rx])
        if not len(tx):
            return survey
        self.table.note(f"{len(tx):,} of {len(tx) + len(survey):,} links were not heard")
        return replace(survey, unheard=Survey(sensors, tx, rx, quantity=survey.quantity))

    def _note_unplaced(self, survey: Survey) -> None:
        sensors = survey.compact().sensors
        if sensors.ids and (unplaced := _unplaced(sensors)).any():
            count, first = unplaced.sum(), quoted(sensors.ids[unplaced.argmax()])
            some = f"{count:,} stations, such as {first}, have" if count > 1 else f"{first} has"
            self.table.note(f"{some} no position, which is left to the fit to find")


def _unplaced(sensors: Sensors) -> np.ndarray:
    return ~(sensors.has_position | sensors.has_features)
