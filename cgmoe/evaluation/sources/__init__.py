"""Where links come from: a simulated site or measurements, behind the one interface `Source`."""
