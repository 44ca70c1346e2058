"""Walls: those of a plan that the user gave, and those that the gains alone reveal."""
