"""The largest survey, against one of a tenth the size: `python -m benchmarks.large [MoE] [Fused]`.

Each cell is a fresh process that simulates the paper's site, fits and predicts. It takes some
minutes, needs 3 GB of memory, and reads the peak as Linux reports it.
"""

import argparse

from .accuracy import heading, row
from .harness import ROOT
from .released import run_in

LINKS, SENSORS = 200_000, 20_000
# A simulation has only 1000 test links, whose NMSE is uncertain by a tenth. So it is also given on
# many more links between the training sensors, which both sizes choose alike.
MEASURE = """
import re, sys, time, numpy as np, cgmoe
name, links, sensors = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
scene = cgmoe.load_scene("paper")
cgmoe.Model(name).fit(cgmoe.simulate(scene, links=900, sensors=700).train)  # Compiles the kernels.
train, test, _, places = cgmoe.simulate(scene, links=links, sensors=sensors)
start = time.process_time()
model = cgmoe.Model(name).fit(train)
seconds = time.process_time() - start
error = cgmoe.nmse(model.predict(test)[name], test.gain_db)
peak = int(re.findall(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[0]) / 1e3
tx, rx = np.sort(np.random.default_rng(0).integers(sensors, size=(2, 20_000)), axis=0)
new = (tx != rx) & ~np.isin(tx * sensors + rx, train.tx * sensors + train.rx)
tx, rx = tx[new], rx[new]
gains = model.predict(cgmoe.Survey(train.sensors, tx, rx))[name]
print(peak, seconds, error, cgmoe.nmse(gains, cgmoe.gain_db(scene, places[tx], places[rx])))
"""


def compare(names: list[str]) -> None:
    heading("", "links", "peak memory, MB", "CPU time of the fit, s", "NMSE")
    for name in names:
        for share in (10, 1):
            size = LINKS // share, SENSORS // share
            peak, seconds, _, error = map(float, run_in(ROOT, MEASURE, name, *size).split())
            row(name, f"{size[0]:,}", f"{peak:.0f}", f"{seconds:.1f}", f"{error:.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("estimators", nargs="*", default=["MoE", "Fused"])
    compare(parser.parse_args().estimators)
