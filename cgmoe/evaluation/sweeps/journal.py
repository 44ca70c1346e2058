"""A sweep's finished fits, one JSON line each, so that an interrupted sweep resumes."""

import dataclasses
import hashlib
import json
from pathlib import Path

from ... import __version__
from ..experiment import Experiment
from ..scores import NO_GATE
from .sweep import Scores, Sweep, Task

VERSION = 2
_LATER_SETTINGS = ("outdoor_noise", "indoor_noise", "gate", "stopping", "heard_above", "walls")


class Journal:
    def __init__(self, path: Path, sweep: Sweep) -> None:
        self.path, self.sweep = path, sweep

    def read(self) -> dict[Task, Scores]:
        """A fit is reused only if everything that it depends on is the same."""
        stored = {}
        for line in self.path.read_bytes().splitlines() if self.path.is_file() else []:
            try:
                entry = json.loads(line)
                stored[entry["version"], entry["key"]] = entry["scores"]
            except (ValueError, KeyError, TypeError):
                continue  # A line cut short by the interruption: that fit is done again.
        # Journals from before "no gate" was a curve hold the other estimators, and are reused.
        asked, versions = self.sweep.estimators, {version for version, _ in stored}
        lists = dict.fromkeys([tuple(name for name in asked if name != NO_GATE), asked])
        found = {}
        for version, key_of in ((1, _version_1_key), (VERSION, _key)):
            for task in self.sweep.tasks if version in versions else ():
                experiment = self.sweep.experiment(task)
                for key in (key_of(experiment, estimators) for estimators in lists):
                    if (version, key) in stored:
                        found[task] = stored[version, key]
        return found

    def add(self, task: Task, scores: Scores) -> None:
        key = _key(self.sweep.experiment(task), self.sweep.estimators)
        with self.path.open("a") as stream:  # The newline first ends any torn line.
            stream.write("\n" + json.dumps({"version": VERSION, "key": key, "scores": scores}))


def _key(experiment: Experiment, estimators: tuple[str, ...]) -> str:
    content = [__version__, dataclasses.asdict(experiment), estimators]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _version_1_key(experiment: Experiment, estimators: tuple[str, ...]) -> str | None:
    """It hashed the settings as Python printed them then. It knew only the paper's gate."""

    def printed(value: object) -> str:
        if dataclasses.is_dataclass(value):
            later = () if value is experiment.scene else _LATER_SETTINGS
            fields = (f"{k}={printed(v)}" for k, v in vars(value).items() if k not in later)
            return f"{type(value).__name__}({', '.join(fields)})"
        if isinstance(value, tuple):
            return f"({', '.join(map(printed, value))}{',' * (len(value) == 1)})"
        return repr(value)

    options = experiment.options
    if options.gate != "paper" or any(getattr(options, name, None) for name in _LATER_SETTINGS[4:]):
        return None
    return hashlib.sha256(printed(("0.1.0", experiment, estimators)).encode()).hexdigest()
