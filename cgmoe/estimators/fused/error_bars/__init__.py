"""How far a prediction may be off, among the data and away from them."""
