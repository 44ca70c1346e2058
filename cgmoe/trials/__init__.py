"""Decisions put to the test in a simulation: made on a model, and scored on the true gains."""
