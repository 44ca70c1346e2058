"""Fused: infer where the sensors really are, then fit the gain on those uncertain positions.

The gain between the sensors a and b, at the distance d, is a sum of named terms:

    gain(a, b) = w₀ + w₁ log d + w₂ d      trend            path loss
               + ∫ s(x) dx from a to b     shadowing        a field of loss per length
               + f(xₐ, x_b)                position_field   a smooth function of both positions
               + g(φₐ, φ_b)                feature_field    the same of both feature vectors
               + h(zₐ, z_b)                heights          elevation, and each end's height
               + l(floors crossed, d)      floors           a loss for each floor
               + c(log d)                  distance_curve   bends in the trend, with stations
               + w₃ log(range / d)         own_range        the range that b measured to station a
               + u(xₐ) + u(x_b)            end_field        what stands beside each end of a walk
               + v(φₐ) + v(φ_b)            end_curves       the same, by a curve in each feature
               + Σ lossᵢ · crossedᵢ(a, b)  walls            the walls of a plan, and their echoes
               + Lₐ(log d)                 level            station a's own level and slope
               + Sₐ(x_b)                   surroundings     what stands around b, for station a
               + Fₐ(φ_b)                   features         the same, by b's features and their gaps
               + Bₐ(direction, log d)      lobes            its antenna, and the shadows near it
               + oₐ + o_b                  offsets          each seen sensor's own bias
               + noise

A term is present only where the survey has what it needs. Those down to `walls` are linear in
weights with a normal prior, and are averaged over the uncertain positions. The capitals are
Gaussian processes, one of each for every station. Both kinds are in `terms`, as is `feature_axes`,
which puts the features on the scale on which F compares them. `gains` fits them
without stations, and `stations` with them. `positions` infers the positions, and `error_bars` the
intervals.

Lengths in this package are in units of the sensors' spread, and gains in units of their standard
deviation. docs/fused.md explains the model.
"""
