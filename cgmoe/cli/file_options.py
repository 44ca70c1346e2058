"""The options that say how to read a file. Like all the grammar, they import nothing heavy."""

import argparse


def add_for_measurements(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--sensors", metavar="FILE", help="the sensors that the links' ids refer to"
    )
    command.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="HEADING=ROLE",
        help="the role of a column, as in RSSI=gain_db",
    )


def add_for_plan(command: argparse.ArgumentParser, purpose: str) -> None:
    command.add_argument("--walls", metavar="FILE", help=f"a floor plan (CSV or DXF) {purpose}")
    command.add_argument(
        "--unit", metavar="UNIT", help="of a DXF plan that states none: m, cm, mm, ft or in"
    )
