"""The method of "Channel Gain Cartography via Mixture of Experts". Start with training.py."""
