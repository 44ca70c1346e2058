"""What a map is for: coverage, new stations, channels and powers, and where to measure next.

Decisions see a model's predictions and error bars, and never the truth.
"""
