"""From a table of measurements to scores, error bars and a map: `python own_data.py [FILE]`.

The table has a row for each link, with tx_x, tx_y, rx_x, rx_y and gain_db. Without a file, a
made-up survey around one wall stands in.
"""

import sys

import numpy as np
import pandas as pd

import cgmoe

if len(sys.argv) > 1:
    survey = cgmoe.read_survey(sys.argv[1])
else:
    random = np.random.default_rng(0)
    tx, rx = random.uniform((0, 0), (40, 30), (80, 2))[random.integers(80, size=(2, 900))]
    yard = cgmoe.Scene(40, 30, (cgmoe.Wall(20, 0, 20, 22, "concrete"),))
    table = pd.DataFrame(np.hstack([tx, rx]), columns=["tx_x", "tx_y", "rx_x", "rx_y"])
    table["level"] = cgmoe.gain_db(yard, tx, rx) + random.normal(0, 2, len(table))
    survey = cgmoe.read_survey(table, columns={"level": "gain_db"})
print(survey, *survey.notes, sep="\n")

held_out = survey.folds(5) == 0
train, test = survey.take(~held_out), survey.take(held_out)
model = cgmoe.Model().fit(train)
for name, gains in model.predict(test).items():
    print(f"{name}: {np.sqrt(np.mean((gains - test.gain_db) ** 2)):.1f} dB off on held-out links")
low, high = model.interval(test)
print(f"The 90 % intervals hold {np.mean((low < test.gain_db) & (test.gain_db < high)):.0%}")

cgmoe.plots.save(cgmoe.plots.maps(model), "maps.png")
cgmoe.save_model(model, "model.npz")
