"""What a site is made of: an area, walls, base stations and radio settings."""

from .materials import MATERIALS
from .site import Point, Radio, Scene, Wall

__all__ = ["MATERIALS", "Point", "Radio", "Scene", "Wall"]
