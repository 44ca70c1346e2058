"""Drawings made for tests, and what their walls do to a ray."""

import io
import json

import ezdxf
import numpy as np

import cgmoe
from cgmoe.files.storage import File


def drawing(draw, units=6, version="R2013"):
    document, text = ezdxf.new(version, units=units), io.StringIO()
    draw(document, document.modelspace())
    document.write(text)
    return File("plan.dxf", text.getvalue().encode(document.output_encoding, "dxfreplace"))


def layered(layers, units=6, **options):
    """From {layer: rows of x1, y1, x2, y2}."""

    def draw(_, space):
        for layer, rows in layers.items():
            for x1, y1, x2, y2 in rows:
                space.add_line((x1, y1), (x2, y2), {"layer": layer})

    return drawing(draw, units, **options)


def rectangle(left, bottom, right, top):
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    return [(*corners[n - 1], *corners[n]) for n in range(4)]


def outlines(*shapes, **members):
    """From (geometry's type, coordinates, properties)."""
    features = [
        {"type": "Feature", "properties": tags, "geometry": {"type": kind, "coordinates": points}}
        for kind, points, tags in shapes
    ]
    document = {"type": "FeatureCollection", "features": features, **members}
    return File("town.geojson", json.dumps(document).encode())


def gain(walls):
    """Across a wall on the x axis."""
    scene = cgmoe.Scene(20, 20, walls, origin=(-10, -10))
    return round(np.asarray(cgmoe.gain_db(scene, [(0, -3)], [(0, 3)])).item(), 1)


def ends(walls, digits=3):
    """Whichever way each wall runs, and in whatever order."""
    rows = np.round([(w.x1, w.y1, w.x2, w.y2) for w in walls], digits).tolist()
    return sorted(tuple(min(row, row[2:] + row[:2])) for row in rows)


def crossed(walls, start, stop):
    """The walls that a straight ray goes through."""

    def side(a, b, point):
        return (b[0] - a[0]) * (point[1] - a[1]) > (b[1] - a[1]) * (point[0] - a[0])

    pairs = ((wall, (wall.x1, wall.y1), (wall.x2, wall.y2)) for wall in walls)
    return [
        wall
        for wall, a, b in pairs
        if side(a, b, start) != side(a, b, stop) and side(start, stop, a) != side(start, stop, b)
    ]
