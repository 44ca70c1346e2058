"""Fitting the linear terms where there are no stations, offsets, and links that were not heard."""
