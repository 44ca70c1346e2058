"""Bokeh figures that several views share. They are built once and then only fed data."""
