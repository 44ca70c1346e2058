"""What sensors report and measure, and a simulator that makes such data from a scene."""

from .data import Survey
from .sensors import Sensors

__all__ = ["Sensors", "Survey"]
