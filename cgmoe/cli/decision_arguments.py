"""The grammar of the commands that decide: `cover`, `assign` and `next`."""

import argparse
from collections.abc import Callable

from . import file_options

COMMANDS = ("cover", "assign", "next")


def add(command: Callable[[str, str], argparse.ArgumentParser]) -> None:
    cover = command(
        "cover", "the share of the site that reaches a level, and where to add stations"
    )
    assign = command("assign", "print channels and powers for pairs of devices, as CSV")
    following = command("next", "print the places to measure next, best first, as CSV")
    for decider in (cover, assign, following):
        decider.add_argument("model", metavar="MODEL")

    cover.add_argument(
        "--level",
        required=True,
        metavar="DB",
        help="in the model's unit: dB for gain, dBm for received power",
    )
    added = cover.add_mutually_exclusive_group()
    added.add_argument("--add", type=int, metavar="N", help="suggest where to add so many stations")
    added.add_argument(
        "--at", action="append", metavar="X,Y", help="try a new station there; may repeat"
    )
    cover.add_argument(
        "--station", action="append", metavar="ID", help="count only these stations; may repeat"
    )
    cover.add_argument("--json", action="store_true", help="print JSON")

    assign.add_argument("pairs", metavar="PAIRS")
    assign.add_argument("--channels", type=int, required=True, metavar="K")
    assign.add_argument(
        "--power", type=float, required=True, metavar="DBM", help="the largest transmit power"
    )
    assign.add_argument("--noise", type=float, required=True, metavar="DBM", help="on one channel")
    assign.add_argument("--equal-power", action="store_true", help="every pair at full power")
    assign.add_argument("--estimator", metavar="NAME", help="whose gains to use; default: Fused")
    assign.add_argument("--figure", metavar="FILE", help="also draw it: .png, .pdf, .svg or .html")
    file_options.add_for_measurements(assign)

    following.add_argument("--count", type=int, required=True, metavar="N", help="of places")
    for mapper in (cover, following):
        mapper.add_argument("--out", metavar="FILE", help=".png, .pdf, .svg, .html or .csv")
        mapper.add_argument(
            "--scene", metavar="SCENE", help="a preset or scene file, for the site's area"
        )
        mapper.add_argument(
            "--height", type=float, metavar="Z", help="of the receivers, as for map"
        )
        mapper.add_argument("--floor", type=float, metavar="N", help="the same for the floor")
        file_options.add_for_picture(mapper)
