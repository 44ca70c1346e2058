"""From tables as their owners keep them to a `Survey`. `measurements.py` is the front door."""
