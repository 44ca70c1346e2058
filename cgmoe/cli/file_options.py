"""The options that say how to read a file. Like all the grammar, they import nothing heavy."""

import argparse
import re
from collections.abc import Sequence
from typing import Any


def add_for_measurements(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--sensors", metavar="FILE", help="the sensors that the links' ids refer to"
    )
    for option, placeholder, text in (
        ("--column", "HEADING=ROLE", "the role of a column, as in Level=rx_power or 4=gain_db"),
        ("--sensor-column", "HEADING=ROLE", "the same for the sensors file alone, as in mac=id"),
        ("--sheet", "NAME", "a workbook's sheet; if repeated, for links, test links and sensors"),
        ("--unheard", "VALUE", "a level that means not heard; none: every other level is real"),
        ("--station", "ID", "keep only this station's links; with --tx, the one that is there"),
    ):
        command.add_argument(option, action="append", default=[], metavar=placeholder, help=text)
    command.add_argument(
        "--tx",
        metavar="X,Y",
        help="the place of the one station that has none in the files; latitude and longitude if "
        "the file has those; a third number is its height",
    )
    for option, placeholder, text in (
        ("--level-scale", "FACTOR", "multiplies the levels: -1 for a missing minus, 0.01 for mBm"),
        ("--coordinates", "KIND", "what lat and lon hold: metres, minutes, e7, e6 or semicircles"),
        ("--range-unit", "UNIT", "of ranges whose headings give none: m, cm, mm, ft or ns"),
    ):
        command.add_argument(option, metavar=placeholder, help=text)
    for option, text in (
        ("--locate", "also locate ids that --sensors lacks, or a transmitter that has no id"),
        ("--allow-far", "accept a station that is far from all the readings"),
    ):
        command.add_argument(option, action="store_true", help=text)
    if not command.prog.endswith("predict"):  # That answers every row.
        command.add_argument(
            "--skip-bad-rows",
            action="store_true",
            help="skip rows that cannot be used, and say which",
        )


def with_negative_values(words: Sequence[str]) -> list[str]:
    """`--tx -3,4` as `--tx=-3,4`, since argparse would take the value for another option."""
    joined: list[str] = []
    for word in words:
        follows_option = joined and re.fullmatch(r"--[a-z-]+", joined[-1])
        if follows_option and re.fullmatch(
            r"-([\d.][-+\d.,;e ]*(=.*|dbm?)?|inf|infinity|nan)", word, re.I
        ):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def add_for_plan(command: argparse.ArgumentParser, purpose: str) -> None:
    command.add_argument(
        "--walls", metavar="FILE", help=f"a floor plan (DXF, GeoJSON, table or scene) {purpose}"
    )
    for option, placeholder, text in (
        ("--unit", "UNIT", "of a plan that states none or a wrong one: m, cm, mm, ft or in"),
        ("--layers", "A,B", "the plan's layers to take; A=concrete also gives one its material"),
        ("--crop", "X1,Y1,X2,Y2", "the part of the plan to keep, in metres"),
        ("--rotate", "DEGREES", "to turn the plan by, anticlockwise about 0,0, after the crop"),
        ("--shift", "DX,DY", "metres to move the plan by, after the crop and the turn"),
    ):
        command.add_argument(option, metavar=placeholder, help=text)
    _add_match(command)


def add_for_picture(command: argparse.ArgumentParser) -> None:
    """`pictures` gets a dictionary for each --picture, of the options that follow it."""
    command.set_defaults(pictures=[])
    for option, name, kind, placeholder, text in (
        ("--picture", "picture", str, "FILE", "a PNG or JPEG of the site, to draw the maps over"),
        ("--length", "length", str, "PX,PY:PX,PY=M", "for a survey in the picture's pixels: two "
         "pixels, and the metres between them"),
        ("--picture-floor", "floor", float, "N", "its storey; repeat --picture for others"),
        ("--opacity", "opacity", float, "X", "of the map over the picture, from 0 to 1 (0.7)"),
    ):  # fmt: skip
        how = {"action": _OfPicture, "dest": f"picture_{name}", "type": kind, "help": text}
        command.add_argument(option, metavar=placeholder, **how)  # type: ignore[arg-type]
    command.add_argument(
        "--mirror",
        "--no-mirror",
        action=_OfPicture,
        dest="picture_mirror",
        nargs=0,
        help="whether the picture is a mirror image, which two matched points cannot tell",
    )
    if "--match" not in command._option_string_actions:
        _add_match(command)


def _add_match(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--match",
        action=_Match,
        metavar="PX,PY=X,Y",
        help="a point of the plan or a pixel of the picture, and its place or a station's id; two "
        "or more place it. It is for the --picture or --walls before it",
    )


class _OfPicture(argparse.Action):
    def __call__(self, _: Any, given: Any, value: Any, option: str | None = None) -> None:
        name, (*earlier, last) = self.dest.removeprefix("picture_"), given.pictures or [{}]
        if name == "picture" and "picture" in last:
            earlier, last = [*earlier, last], {}
        if name == "picture":
            given.walls_before = getattr(given, "walls", None)
            if given.match and not given.walls_before:  # Those that came first are its own too.
                last, given.match = last | {"match": given.match}, None
        given.pictures = [
            *earlier,
            last | {name: option == "--mirror" if name == "mirror" else value},
        ]


class _Match(argparse.Action):
    def __call__(self, _: Any, given: Any, value: Any, option: str | None = None) -> None:
        # It belongs to the --picture or the --walls that came last.
        if "walls_before" in given and given.walls_before == getattr(given, "walls", None):
            given.pictures[-1].setdefault("match", []).append(value)
        else:
            given.match = [*(given.match or []), value]
