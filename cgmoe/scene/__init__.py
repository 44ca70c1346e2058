"""What a site is made of: an area, walls, base stations and radio settings."""

from .materials import MATERIALS
from .site import Radio, Scene, Wall

__all__ = ["MATERIALS", "Radio", "Scene", "Wall"]
