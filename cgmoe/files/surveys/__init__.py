"""From tables as their owners keep them to a `Survey`. `../survey_files.py` is the way in."""
