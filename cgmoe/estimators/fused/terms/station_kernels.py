"""The Gaussian processes that each station's links share.

They start with equal shares of the variance, and with a length of 1 for a floor: one floor up, a
third of the correlation is left.
"""

from .term import Kernel

# The station's own power, and its own path-loss exponent: lengths far beyond any survey's make the
# process nearly a constant plus a slope.
LEVEL = Kernel("level", 0.2, {"range": 10.0, "floor": 10.0}, grows=False)
# What stands around the far end. A fifth of the sensors' spread is a room in a building, or a block
# in a town.
SURROUNDINGS = Kernel("surroundings", 0.2, {"across": 0.2, "height": 0.2, "floor": 1.0}, grows=True)
# The antenna's lobes, and the shadows that things near the station cast: about 30° wide, and alike
# over a factor e in range.
LOBES = Kernel("lobes", 0.2, {"range": 1.0, "direction": 0.5, "floor": 1.0}, grows=True)
# What the far end's features say of its surroundings, where its position is too rough to. A gap
# may also be chance, so gaps start at half the weight.
FEATURES = Kernel("features", 0.2, {"features": 1.0, "gaps": 2.0, "floor": 1.0}, grows=True)
