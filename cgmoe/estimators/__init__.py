"""Estimators of the gain between two sensors. They see a survey, and nothing of walls."""
