"""The same experiment over the values of one setting, on local cores or a cluster."""
