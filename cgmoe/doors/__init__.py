"""The dashboard's front doors: all that it takes from the engine, besides `cgmoe.plots`.

Modules behind them can move without a change to the page. They are not the public interface.
"""
