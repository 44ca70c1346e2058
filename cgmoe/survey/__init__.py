"""What sensors report and measure, and a simulator that makes such data from a scene."""

from .data import Sensors, Survey

__all__ = ["Sensors", "Survey"]
