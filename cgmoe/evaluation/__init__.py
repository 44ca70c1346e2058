"""Putting estimators to work: experiments, scores, maps, sweeps and figures."""
