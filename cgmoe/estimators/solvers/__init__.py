"""Numerical machinery: kernels between links, ridge systems, and the gate step."""
