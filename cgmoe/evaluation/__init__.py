"""Putting estimators to work: experiments, scores, maps, charts, sweeps and exports."""
