"""The gain as a linear model over uncertain positions: its terms, and fitting them."""
