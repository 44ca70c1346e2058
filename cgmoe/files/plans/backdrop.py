"""Pictures of plans to draw over."""

import io
import warnings

import numpy as np

from ... import limits
from ..storage import File, PathLike, read

BACKDROP_SIDE = 2400


def read_backdrop(source: PathLike | File) -> tuple[bytes, float]:
    """A PNG or JPEG, upright and re-encoded as a JPEG of bounded size, and its height / width."""
    from PIL import Image, ImageOps

    file = read(source)
    too_large = file.error(f"more than the limit of {limits.IMAGE_PIXELS // 10**6} megapixels")
    try:
        with warnings.catch_warnings(action="ignore"):
            image: Image.Image = Image.open(io.BytesIO(file.data), formats=("PNG", "JPEG"))
        if image.width * image.height > limits.IMAGE_PIXELS:
            raise Image.DecompressionBombError
        image = ImageOps.exif_transpose(image)
        shape = image.height / image.width
        if image.mode.startswith("I"):  # 16-bit grey would be clipped to white.
            image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
        image = image.convert("RGBA")
        image.thumbnail((BACKDROP_SIDE, BACKDROP_SIDE))
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise file.error("not a PNG or JPEG picture, or a damaged one") from None
    output = io.BytesIO()
    on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    on_white.convert("RGB").save(output, "JPEG", quality=85)
    return output.getvalue(), shape
