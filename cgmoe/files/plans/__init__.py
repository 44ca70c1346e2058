"""Floor plans: a file becomes a `Drawing`, and a choice of its layers becomes walls."""
