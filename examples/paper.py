"""The paper's Figure 2: error against the number of training links. Takes about a minute."""

import cgmoe

scene = cgmoe.load_scene("paper")
estimators = ["LocF", "LocB", "MoE.locF", "MoE.locB", "MoE"]
# The paper's experiment: equal position noise for all sensors, and 40 rounds of training.
result = cgmoe.sweep(scene, "links", [200, 800, 2000], 8, estimators, pilot_noise=-73, rounds=40)

table = result.to_frame().query("split == 'seen'")
print(table.pivot(index="links", columns="estimator", values="nmse")[estimators].round(3))
cgmoe.plots.save(cgmoe.plots.sweep(result), "figure-2.pdf")
