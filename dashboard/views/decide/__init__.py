"""Decide: what a map is for. In a simulation, each promise stands beside what is delivered."""
