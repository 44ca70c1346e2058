"""Fixed ends with many links, each of which gets a Gaussian process of its own."""
