"""The command line's grammar."""

import argparse
from typing import NoReturn

from .. import __version__
from . import decision_arguments, file_options

SCENE = "a preset (paper, field, office, streets, warehouse) or a scene file; default: paper"
CONDITIONS = {
    "links": (int, "N", "training links (2000)"),
    "sensors": (int, "N", "sensors (280)"),
    "seed": (int, "N", "seed of every random draw (0)"),
    "position_noise": (float, "M", "position noise per axis, in m (7)"),
    "uncertainty_noise": (float, "M", "noise on the reported uncertainty, in m (0.3)"),
    "gain_noise": (float, "DB", "noise on measured gains, in dB (2)"),
    "pilot_noise": (float, "DBM", "noise on each pilot sample, in dBm (-80)"),
    "sensitivity": (float, "DBM", "weakest pilot that is heard, in dBm (-130)"),
    "localisation": (
        str,
        "KIND",
        "gaussian: equal noise for all (default); gnss: poor between walls; tdoa: by the pilots",
    ),
    "outdoor_noise": (float, "M", "for gnss: position noise per axis in the open, in m (1.5)"),
    "indoor_noise": (float, "M", "for gnss: the same between walls (20)"),
}
OPTIONS = {
    "gate": (str, "KIND", "paper: its Algorithm 1 (default); smooth: logistic; none: g = 1/2"),
    "stopping": (str, "RULE", "accepted for older scripts; it has no effect"),
    "rounds": (
        int,
        "N",
        "MoE's training rounds; default: the best at held-out places; the paper: 40",
    ),
    "sigma_locf": (
        float,
        "X",
        "LocF's kernel width; this and the next three default to cross-validation",
    ),
    "lambda_locf": (float, "X", "LocF's ridge"),
    "sigma_locb": (float, "X", "LocB's kernel width"),
    "lambda_locb": (float, "X", "LocB's ridge"),
    "gate_solver": (str, "NAME", "fast (default), or cvxpy for the paper's quadratic program"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="cgmoe", description="Learn and explore channel-gain maps.")
    top.add_argument("--version", action="version", version=f"cgmoe {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        # Abbreviations would stop working whenever an option is added.
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False)

    serve = command("serve", "open the dashboard")
    serve.add_argument("--port", type=int, default=5006, metavar="N", help="default: 5006")
    serve.add_argument(
        "--address", default="127.0.0.1", metavar="A", help="default: this machine only"
    )
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")
    serve.add_argument(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST[:PORT]",
        help="a name that visitors reach the server by",
    )
    serve.add_argument(
        "--prefix", default="", metavar="PATH", help="serve under a path, such as /maps"
    )
    serve.add_argument("--processes", type=int, default=1, metavar="N", help="server processes (1)")
    serve.add_argument(
        "--auth", metavar="FILE", help="ask for a login: a JSON file of names and passwords"
    )
    serve.add_argument("--lessons", metavar="DIR", help="a folder of further lessons")

    simulate = command("simulate", "write sensors.csv, train.csv and test.csv for a site")
    _site(simulate)
    simulate.add_argument("--out", required=True, metavar="DIR")

    evaluate = command("evaluate", "fit on a links file and print the NMSE on held-out links")
    evaluate.add_argument("train", metavar="TRAIN")
    tested = evaluate.add_mutually_exclusive_group()
    tested.add_argument(
        "--test", metavar="TEST", help="links to score on; default: a fifth of TRAIN"
    )
    tested.add_argument(
        "--hold-out",
        choices=("places", "stations", "links"),
        help="what that fifth is made of: places where nobody measured (default); whole stations, "
        "which is much harder; or single links, which flatters a fit on a walk",
    )
    evaluate.add_argument("--json", action="store_true", help="print JSON")
    fit = command("fit", "fit on a links file and save the model")
    fit.add_argument("train", metavar="TRAIN")
    fit.add_argument("--out", required=True, metavar="MODEL")
    for fitter in (evaluate, fit):
        fitter.add_argument(
            "--heard-above",
            type=float,
            metavar="DB",
            help="links that were not heard lie below this level, and count as evidence for Fused",
        )
        file_options.add_for_plan(fitter, "for Fused to use; it is stored in the model")
    predict = command("predict", "print a saved model's gains for links, as CSV")
    predict.add_argument("model", metavar="MODEL")
    predict.add_argument("links", metavar="LINKS")
    for reader in (evaluate, fit, predict):
        file_options.add_for_measurements(reader)

    stations = command("stations", "print a saved model's stations, as CSV that --sensors reads")
    stations.add_argument("model", metavar="MODEL")

    maps = command("map", "draw a saved model's maps for one transmitter, or write them as CSV")
    maps.add_argument("model", metavar="MODEL")
    maps.add_argument(
        "--tx",
        metavar="X,Y",
        help="or latitude,longitude if the model is; default: its busiest sensor",
    )
    maps.add_argument(
        "--out", required=True, metavar="FILE", help=".png, .pdf, .svg, .html or .csv"
    )
    maps.add_argument(
        "--scene", metavar="SCENE", help="a preset or scene file: adds walls and truth"
    )
    maps.add_argument(
        "--tx-error", type=float, metavar="M", help="the transmitter's uncertainty (0)"
    )

    maps.add_argument(
        "--height", type=float, metavar="Z", help="a level slice; default: that of nearby readings"
    )
    maps.add_argument(
        "--floor", type=float, metavar="N", help="default: the station's, or the usual"
    )
    maps.add_argument("--station", metavar="ID", help="in place of --tx: the station of that name")
    maps.add_argument("--best-server", action="store_true", help="the strongest station everywhere")
    maps.add_argument(
        "--report",
        action=argparse.BooleanOptionalAction,
        help="one map with readings, stations, scale bar and error, not one for each estimator; "
        "the default with a station, a picture or a title",
    )
    maps.add_argument("--title", metavar="TEXT", help="of the report")
    maps.add_argument("--estimator", metavar="NAME", help="of the report; default: Fused")
    for drawer in (fit, maps):
        file_options.add_for_picture(drawer)

    decision_arguments.add(command)

    sweep = command("sweep", "Monte Carlo NMSE against one setting or two; resumes if interrupted")
    _site(sweep)
    sweep.add_argument(
        "--over",
        action="append",
        required=True,
        metavar="NAME=V1,V2,…",
        help=(
            "links, sensors, base_stations, or any noise, sigma, lambda, rounds or sensitivity "
            "option; give it twice for a grid"
        ),
    )
    sweep.add_argument("--runs", type=int, required=True, metavar="N", help="seeds for each value")
    sweep.add_argument("--out", required=True, metavar="FILE.csv")
    sweep.add_argument("--figure", metavar="FILE", help="also draw it, as .pdf, .svg or .png")
    sweep.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler; default: all local cores"
    )

    for fitter in (evaluate, fit, sweep):
        fitter.add_argument(
            "--estimators",
            metavar="A,B",
            help="of LocF, LocB, MoE.locF, MoE.locB, MoE, Fused"
            + ", no-gate" * (fitter is sweep)
            + "; default: all that the data allow",
        )
        _add(fitter, OPTIONS)
    return top


def _site(command: argparse.ArgumentParser) -> None:
    command.add_argument("scene", nargs="?", default="paper", metavar="SCENE", help=SCENE)
    file_options.add_for_plan(command, "in place of the scene's walls")
    _add(command, CONDITIONS)


def _add(command: argparse.ArgumentParser, options: dict[str, tuple[type, str, str]]) -> None:
    for name, (kind, placeholder, text) in options.items():
        command.add_argument(
            f"--{name.replace('_', '-')}", type=kind, metavar=placeholder, help=text
        )
