"""A result as files to take away: tables, and a script that reproduces it."""
