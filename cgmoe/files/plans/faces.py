"""Walls from their faces: lines that run side by side become one centre line with a thickness.

Rows are those of `joining`, in metres.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ... import limits
from ...scene import MATERIALS
from . import joining
from .curves import meetings, run_lengths, run_numbers
from .joining import MATERIAL, PLACE, SLACK, THICKNESS
from .segments import Segments, extent, lengths, span_of, uncovered

# Parallel lines farther apart than this may be the two sides of a passage, and not of a wall.
THICKEST = 0.61
THICKEST_MASONRY = 0.95  # The same, in a drawing whose other walls show that it draws both faces.
THICKEST_WINDOW, THICKEST_PANE = 0.45, 0.05
THINNEST_LEAF, WIDEST_CAVITY = 0.06, 0.25  # A cavity wall is two leaves with a gap between them.
WIDEST_PEN = 0.04  # A polyline's width below this is that of the pen, and not of a wall.
WIDEST_JOINT = 0.15  # A gap up to this is a window bar or a drawing error. A wider one is a door.
LONGEST_TRIM = 0.25  # Among walls with two faces, a shorter lone line is a cap or a moulding.
MOST_STRAY = 0.012  # How far off its line a piece of one straight wall may be drawn.
TINY = 1e-3
FACES_PER_WALL = 4  # Two sides, and a short line (a cap) across each end.
MOST_LEAVES = 24  # More lines than this side by side are hatching.
GLASS, BRICK = (list(MATERIALS).index(name) for name in ("glass", "brick"))


class TooManyFaces(Exception):
    """So many lines must make more walls than the limit, so they are not paired at all."""


def walls_from_faces(rows: np.ndarray) -> np.ndarray:
    is_glass = rows[:, MATERIAL] == GLASS
    glazing = _centre_lines(rows[is_glass], glass=True)
    walls = joining.with_windows_cut(_centre_lines(rows[~is_glass], glass=False), glazing)
    # A window's frame is seldom on the glazing's layer, so glass may end further from its wall.
    slack = np.repeat([SLACK, WIDEST_JOINT], [len(walls), len(glazing)])
    walls = joining.with_corners_closed(np.vstack([walls, glazing]), slack)
    walls = joining.joined(walls, WIDEST_JOINT, MOST_STRAY)
    # Glazing drawn thicker than a pane has its frame's width, so it gets glass's usual thickness.
    walls[(walls[:, MATERIAL] == GLASS) & (walls[:, THICKNESS] > THICKEST_PANE), THICKNESS] = 0
    return walls


def _centre_lines(rows: np.ndarray, glass: bool) -> np.ndarray:
    if not len(rows):
        return rows
    rows = _with_columns_as_walls(rows[lengths(rows) > 1e-7])
    wide = rows[:, THICKNESS] >= (TINY if glass else WIDEST_PEN)
    faces = rows[~wide]
    faces[:, THICKNESS] = 0
    faces = joining.joined(faces, SLACK, 0.002 if glass else 0.006)
    if len(faces) > FACES_PER_WALL * limits.WALLS:
        raise TooManyFaces
    walls, lone = Pairing(faces, THICKEST_WINDOW if glass else THICKEST, 1.0).result()
    if len(lone) and not glass:
        thick, rest = Pairing(lone, THICKEST_MASONRY, 1.5).result()
        drawn = lengths(faces).sum()
        if lengths(lone).sum() < 0.6 * drawn or (
            len(faces) >= 8 and lengths(rest).sum() < drawn / 5
        ):
            walls, lone = (
                np.vstack([walls, thick]),
                rest[run_lengths(Segments(rest)) > LONGEST_TRIM],
            )
    walls = joining.joined(walls, SLACK, MOST_STRAY)
    walls = walls[lengths(walls) > SLACK / 2]
    return joining.without_details(np.vstack([rows[wide], walls, lone]))


def _with_columns_as_walls(rows: np.ndarray) -> np.ndarray:
    """Replace each round column by one short, thick wall, or its chords would be paired."""
    segments = Segments(rows)
    run, kept, columns = run_numbers(segments), np.ones(len(rows), bool), []
    around, chords = np.bincount(run, segments.length), np.bincount(run)
    for ring in np.flatnonzero((chords >= 16) & (around <= 2 * np.pi * THICKEST_MASONRY)):
        members = np.flatnonzero(run == ring)
        left, bottom, right, top = box = extent(rows[members])
        if span_of(box) <= THICKEST_MASONRY and around[ring] >= 2.8 * span_of(box):
            kept[members], middle = False, (bottom + top) / 2
            columns.append(
                [left, middle, right, middle, top - bottom, *rows[members[0], MATERIAL:]]
            )
    return np.vstack([rows[kept], *columns])


class Stretch(NamedTuple):
    """Part of a face along which the same other faces make up the wall."""

    low: float
    high: float
    partners: tuple[int, ...]
    right: float  # The wall's two sides, as distances to the left of the face.
    left: float


class Pairing:
    """Pairs parallel lines (faces) into walls, starting with the longest face.

    Each face claims the parts of other faces that belong to the same wall.
    A face must be `slenderness` times as long as its wall is thick, or a door's jambs would pair.
    The faces of a stub are shorter, and are known by the cap that joins them.
    """

    def __init__(self, faces: np.ndarray, thickest: float, slenderness: float) -> None:
        self.faces, self.thickest = faces, thickest
        self.segments = Segments(faces)
        runs = run_lengths(self.segments)
        self.widest = np.maximum(runs / slenderness, _cap_lengths(self.segments, runs)) + TINY
        self.claims: list[list[tuple[float, float, int]]] = [[] for _ in faces]
        self.walls: list[np.ndarray] = []

    def result(self) -> tuple[np.ndarray, np.ndarray]:
        """The walls, and the lines that are left over."""
        for face in np.argsort(-self.segments.length, kind="stable"):
            for stretch in self._stretches(face):
                self._claim(face, stretch)
        lone = [row for face in range(len(self.faces)) for row in self._leftovers(face)]
        width = self.faces.shape[1]
        return np.array(self.walls).reshape(-1, width), np.array(lone).reshape(-1, width)

    def _free(self, face: int) -> list[tuple[float, float]]:
        taken = [(low, high) for low, high, _ in self.claims[face]]
        parts = uncovered(0, self.segments.length[face], taken)
        return [(low, high) for low, high in parts if high - low > TINY or not taken]

    def _beside(self, face: int) -> np.ndarray:
        """The unclaimed parts of the faces that run beside this one.

        A row has the other face's number, where the part starts and stops along this face, and its
        sideways distance as an intercept and a slope.
        """
        segments, parts = self.segments, []
        others, along, across = segments.parallel_to(face, 2 * self.thickest)
        if not len(others):
            return np.empty((0, 5))
        beside = (along.max(axis=1) > TINY) & (along.min(axis=1) < segments.length[face] - TINY)
        for other, (a, b), (c, d) in zip(
            others[beside].tolist(), along[beside].tolist(), across[beside].tolist(), strict=True
        ):
            slope, scale = (d - c) / (b - a), (b - a) / segments.length[other]
            for low, high in self._free(other):
                start, stop = sorted((a + low * scale, a + high * scale))
                offsets = [
                    c + slope * (at - a) for at in (max(start, 0), min(stop, segments.length[face]))
                ]
                nearest = min(map(abs, offsets))
                # Lines that close in on each other are a wedge, not a wall.
                even = abs(offsets[1] - offsets[0]) <= max(SLACK, nearest / 2)
                if even and nearest <= min(
                    2 * self.thickest, self.widest[other], self.widest[face]
                ):
                    parts.append((other, start, stop, c - slope * a, slope))
        return np.array(parts).reshape(-1, 5)

    def _stretches(self, face: int) -> list[Stretch]:
        if not (free := self._free(face)) or not len(parts := self._beside(face)):
            return []
        found = []
        for start, stop in free:
            cuts = np.unique(np.r_[start, stop, parts[:, 1:3].ravel().clip(start, stop)])
            for low, high in itertools.pairwise(cuts.tolist()):
                if high - low < TINY:
                    continue
                middle = (low + high) / 2
                here = parts[(parts[:, 1] < middle) & (middle < parts[:, 2])]
                offsets = here[:, 3] + here[:, 4] * middle
                nearest = offsets[np.argsort(np.abs(offsets))[:MOST_LEAVES]]
                right, left = _sides(sorted([0.0, *nearest.tolist()]), self.thickest)
                partners = here[(right <= offsets) & (offsets <= left), 0].astype(int)
                if len(partners):
                    found.append(Stretch(low, high, tuple(partners), right, left))
        return _evened(found)

    def _claim(self, face: int, stretch: Stretch) -> None:
        segments, members = self.segments, [face, *stretch.partners]
        centre = (stretch.left + stretch.right) / 2
        ends = np.array([segments.point(face, at, centre) for at in stretch[:2]])
        for member in members:
            low, high = sorted((ends - segments.ends[member, 0]) @ segments.direction[member])
            self.claims[member].append((low, high, len(self.walls)))
        # Brick is also what a layer is when its name says nothing, so any other material wins.
        material = min(self.faces[members, MATERIAL], key=lambda number: (number == BRICK, number))
        thickness = stretch.left - stretch.right
        is_line = thickness < (TINY if material == GLASS else 0.015)  # One line drawn twice.
        place = self.faces[members, PLACE].min()
        self.walls.append(np.array([*ends.ravel(), 0 if is_line else thickness, material, place]))

    def _leftovers(self, face: int) -> list[list[float]]:
        """The face's unpaired parts, as lone lines.

        A short one lies where another wall joins from the far side, so it lengthens its own wall.
        """
        segments, lone = self.segments, []
        for low, high in self._free(face):
            ends = segments.point(face, low), segments.point(face, high)
            touching = [
                wall
                for start, stop, wall in self.claims[face]
                if min(abs(stop - low), abs(start - high)) <= 2 * TINY
            ]
            if touching and high - low <= self.thickest:
                wall = self.walls[touching[0]]
                direction = (wall[2:4] - wall[:2]) / np.hypot(*(wall[2:4] - wall[:2]))
                along = (np.array([wall[:2], wall[2:4], *ends]) - wall[:2]) @ direction
                wall[:4] = (wall[:2] + np.outer([along.min(), along.max()], direction)).ravel()
            else:
                lone.append([*ends[0], *ends[1], *self.faces[face, 4:]])
        return lone


def _sides(offsets: list[float], thickest: float) -> tuple[float, float]:
    """Of sorted parallel lines, the first and last of the wall that the line at 0 belongs to.

    Leaves, cavities and plaster are one wall. Two walls with a duct or a cupboard between are two.
    """
    while len(offsets) > 1:
        gap, at = max((b - a, n) for n, (a, b) in enumerate(itertools.pairwise(offsets), 1))
        leaves = offsets[at - 1] - offsets[0], offsets[-1] - offsets[at]
        duct = min(leaves) >= THINNEST_LEAF and gap > max(WIDEST_CAVITY, *leaves)
        total = offsets[-1] - offsets[0]
        if not duct and gap <= thickest and total <= max(thickest, THICKEST_MASONRY):
            crowded = total > thickest and gap > 2 * max(leaves) >= 2 * THINNEST_LEAF
            if not crowded:  # If crowded, the far line is no part of this wall.
                break
        offsets = offsets[:at] if offsets[at] > 0 else offsets[at:]
    return offsets[0], offsets[-1]


def _evened(stretches: list[Stretch]) -> list[Stretch]:
    """A stretch that is thicker than long, as at a stub or a stud, takes its neighbour's sides."""
    evened = list(stretches)
    for n, stretch in enumerate(stretches):
        if stretch.high - stretch.low < stretch.left - stretch.right:
            beside = [
                other
                for other in stretches[max(n - 1, 0) : n + 2]
                if other.low - TINY <= stretch.high and stretch.low <= other.high + TINY
            ]
            longest = max(beside, key=lambda other: other.high - other.low)
            evened[n] = stretch._replace(right=longest.right, left=longest.left)
    return evened


def _cap_lengths(segments: Segments, runs: np.ndarray) -> np.ndarray:
    """For each segment, the length of a short line across its end, or 0."""
    caps = np.zeros(len(runs))
    if len(runs):
        a, b, smooth = meetings(segments)
        across = ~smooth & (runs[b] <= THICKEST)
        np.maximum.at(caps, a[across], runs[b[across]])
    return caps
