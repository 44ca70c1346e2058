"""Model files: their container, their schema, and the migration of older versions."""
