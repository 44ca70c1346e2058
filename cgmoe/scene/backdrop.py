"""A picture of a site, such as a floor plan or an aerial photograph, and where it lies."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..errors import InputError, number
from .placement import Placement, matched

Match = tuple[float, ...]  # A pixel's x and y, and its place's.
MOST_MATCHES = 50
WORST_MISS = 0.2  # Of the matched places' spread. Points that miss by more are wrongly paired.
SPECK = 0.02  # A survey that spans less of a picture than this was probably matched wrongly.
MORE_INSIDE = 0.25  # A mirror image is guessed if this much more of the survey falls on it.
LEAST_SPAN = 0.25  # A survey in a picture's pixels spans at least this share of the picture.


@dataclass(frozen=True)
class Backdrop:
    """Pixels count from the top left corner of the picture as it was given, so y runs down.

    The `placement` takes pixels to the survey's coordinates, and is None until it is known. Since y
    runs down, it is `mirrored` for a picture that shows the site from above.
    """

    name: str
    image: bytes = field(repr=False)  # A JPEG, perhaps of fewer pixels than were given.
    width: int
    height: int
    placement: Placement | None = None
    matches: tuple[Match, ...] = ()
    in_pixels: bool = False  # Whether the survey's coordinates are this picture's pixels.
    metres_per_pixel: float | None = None  # Then, once a length is known.
    floor: float | None = None  # None for a picture of every storey.
    opacity: float = 0.7  # Of the map that is drawn over it.

    def __post_init__(self) -> None:
        vars(self)["opacity"] = number("the map's opacity", self.opacity, 0, 1)
        number("the picture's size", min(self.width, self.height), 1, limits.IMAGE_PIXELS)
        if self.placement:
            number("the picture's scale", self.placement.scale, 1e-12, limits.COORDINATE)
            number("the picture's place", np.abs(self.corners).max(), 0, 1000 * limits.COORDINATE)
        if self.metres_per_pixel is not None:
            number("the length of a pixel (m)", self.metres_per_pixel, 1e-12, limits.COORDINATE)
        if any(len(match) != 4 for match in self.matches):
            raise InputError("a match is a pixel and its place")
        if self.floor is not None:
            vars(self)["floor"] = number("the picture's floor", self.floor, -1e6, 1e6)

    @property
    def corners(self) -> np.ndarray:
        """(4, 2): the places of the top left, top right, bottom right and bottom left corners."""
        assert self.placement
        width, height = self.width, self.height
        return self.placement.apply([[0, 0], [width, 0], [width, height], [0, height]])

    @property
    def is_flipped(self) -> bool:
        """Whether the survey's coordinates are a mirror image of the picture."""
        return bool(self.placement and not self.placement.mirrored)

    @property
    def can_flip(self) -> bool:
        """Whether the matched points fit the mirror image as well, as two points always do."""
        if len(self.matches) < 2:
            return False
        pixels, places = np.hsplit(np.array(self.matches), 2)
        return matched(pixels, places, True).mirrored != matched(pixels, places, False).mirrored

    def matching(
        self, matches: ArrayLike, survey: np.ndarray, flipped: bool | None = None
    ) -> "Backdrop":
        """Placed by rows of a pixel and its place. With fewer than two, it has no place yet.

        Where the points cannot tell a mirror image, `flipped` does. By default the picture is not
        flipped, unless clearly more of the `survey`'s (n, 2) places would then fall on it.
        """
        rows = np.reshape(matches, (-1, 4)).astype(float)
        pixels, places = np.hsplit(rows, 2)
        if len(rows) > MOST_MATCHES:
            raise InputError(f"a picture takes at most {MOST_MATCHES} matched points")
        self._check_pixels(pixels)
        listed = tuple((a, b, x, y) for a, b, x, y in rows.tolist())
        bare = replace(self, placement=None, matches=listed, in_pixels=False, metres_per_pixel=None)
        if len(rows) < 2:
            return bare
        usual, mirror = (
            replace(bare, placement=matched(pixels, places, flag)) for flag in (True, False)
        )
        if flipped is None:
            flipped = mirror.share_of(survey) > usual.share_of(survey) + MORE_INSIDE
        placed = mirror if flipped else usual
        misses = placed._misses()
        if np.mean(misses**2) > WORST_MISS**2 * places.var(axis=0).sum():
            raise InputError(
                f"no scale and turn put these {len(rows)} points on their places: they would miss "
                f"by up to {misses.max():.3g} m, so one of them is paired with the wrong place"
            )
        return placed

    def as_survey_pixels(self) -> "Backdrop":
        """For a survey whose coordinates are this picture's pixels."""
        return replace(self, placement=Placement(), matches=(), in_pixels=True)

    def seems_to_hold(self, survey: np.ndarray) -> bool:
        """Whether (n, 2) places look like pixels of this picture."""
        if not len(survey) or self.as_survey_pixels().share_of(survey) < 1:
            return False
        return bool((np.ptp(survey, axis=0) / (self.width, self.height)).max() >= LEAST_SPAN)

    def with_length(self, ends: ArrayLike, metres: float) -> "Backdrop":
        """For a survey in its pixels, of which two `ends` are known to be so far apart."""
        pixels = np.reshape(ends, (2, 2)).astype(float)
        self._check_pixels(pixels)
        if (apart := float(np.hypot(*(pixels[1] - pixels[0])))) < 1:
            raise InputError("a known length takes two different points of the picture")
        metres = number("the known length (m)", metres, 1e-3, limits.COORDINATE)
        return replace(self.as_survey_pixels(), metres_per_pixel=metres / apart)

    def upright(self, left: float, bottom: float, width: float) -> "Backdrop":
        """Placed without a turn, by its lower left corner and its width on the ground."""
        scale = number("the picture's width (m)", width, 1e-3, limits.COORDINATE) / self.width
        placement = Placement(scale, 0.0, True, (left, bottom + scale * self.height))
        return replace(self, placement=placement, matches=(), in_pixels=False)

    def moved(self, by: Placement) -> "Backdrop":
        """In another frame, to which `by` takes the places of this one."""
        matches = tuple((a, b, *by.apply((x, y)).tolist()) for a, b, x, y in self.matches)
        if not self.placement:
            return replace(self, matches=matches)
        pixels = self.placement.undo(self.corners)
        return replace(self, placement=matched(pixels, by.apply(self.corners)), matches=matches)

    def share_of(self, survey: np.ndarray) -> float:
        """How much of (n, 2) places lies on the picture."""
        if not (self.placement and len(survey)):
            return 0.0
        pixels = self.placement.undo(survey)
        return float(((pixels >= 0) & (pixels <= (self.width, self.height))).all(axis=1).mean())

    def remarks(self, survey: np.ndarray) -> list[str]:
        """Sentences on how it has been placed, and on what had to be guessed."""
        if not self.placement:
            return []
        if self.in_pixels:
            scale = self.metres_per_pixel and f", at {self.metres_per_pixel:.3g} m a pixel"
            lines = [f"The survey is taken to be in the pixels of {self.name}{scale or ''}."]
        else:
            turn = round(self.placement.turn, 1) + 0
            lines = [
                f"{self.name} lies at {self.placement.scale:.3g} m a pixel, "
                f"{'mirrored and ' * self.is_flipped}turned by {turn:g}°."
            ]
        if len(self.matches) > 2:
            lines.append(f"The matched points miss by {self._misses().max():.2g} m at most.")
        if len(survey) and (share := self.share_of(survey)) < 0.9:
            lines.append(f"Only {100 * share:.0f} % of the survey's places lie on the picture.")
        span = np.ptp(survey, axis=0).max() / self.placement.scale if len(survey) else 0
        if 0 < span < SPECK * max(self.width, self.height):
            lines.append(
                f"The whole survey spans only {span:.2g} of its pixels: check the unit of the "
                "matched places."
            )
        if self.can_flip:
            lines.append(
                "These points cannot show whether it is mirrored, so it is taken "
                f"{'to be' if self.is_flipped else 'not to be'}: a third point settles it."
            )
        return lines

    def _misses(self) -> np.ndarray:
        assert self.placement
        return self.placement.misses(*np.hsplit(np.array(self.matches), 2))

    def _check_pixels(self, pixels: np.ndarray) -> None:
        for x, y in pixels:
            if not (0 <= x <= self.width and 0 <= y <= self.height):
                raise InputError(
                    f"the pixel ({x:g}, {y:g}) is not in {self.name}, which is {self.width} pixels "
                    f"wide and {self.height} high"
                )


def of_floor(backdrops: tuple[Backdrop, ...], floor: float | None) -> Backdrop | None:
    """That storey's own picture, or else the one for every storey."""
    fitting = [b for b in backdrops if b.floor in (floor, None) or floor is None]
    return max(fitting, key=lambda backdrop: backdrop.floor == floor, default=None)


def with_backdrop(backdrops: tuple[Backdrop, ...], new: Backdrop) -> tuple[Backdrop, ...]:
    """With `new` in place of any picture of the same storey."""
    return (*(old for old in backdrops if old.floor != new.floor), new)
