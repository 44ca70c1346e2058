"""Fused: infer where the sensors really are, then fit the gain on those uncertain positions.

docs/fused.md explains the model. Lengths in this package are in units of the sensors' spread.
"""
