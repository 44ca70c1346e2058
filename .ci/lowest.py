"""Print each dependency, pinned to the lowest version that pyproject.toml allows."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for dependency in project["dependencies"] + project["optional-dependencies"]["dask"]:
    if not (bound := re.match(r"([\w.-]+)>=([\w.]+)", dependency)):
        sys.exit(f"{dependency} has no lower bound in pyproject.toml")
    print(f"{bound[1]}=={bound[2]}")
