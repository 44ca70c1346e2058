"""Reading a picture of a site."""

import io
import warnings

import numpy as np

from ... import limits
from ...scene.backdrop import Backdrop
from ..storage import File, PathLike, read

KEPT_SIDE = 2400  # Pixels along the longer side: enough for a page at 300 dpi.


def read_backdrop(source: PathLike | File) -> Backdrop:
    """A PNG or JPEG, upright and re-encoded as a JPEG of bounded size. It has no place yet."""
    from PIL import Image, ImageOps

    file = read(source)
    too_large = file.error(f"more than the limit of {limits.IMAGE_PIXELS // 10**6} megapixels")
    try:
        with warnings.catch_warnings(action="ignore"):
            image: Image.Image = Image.open(io.BytesIO(file.data), formats=("PNG", "JPEG"))
        if image.width * image.height > limits.IMAGE_PIXELS:
            raise Image.DecompressionBombError
        image = ImageOps.exif_transpose(image)
        size = image.size
        if image.mode.startswith("I"):  # 16-bit grey would be clipped to white.
            image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
        image = image.convert("RGBA")
        image.thumbnail((KEPT_SIDE, KEPT_SIDE))
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        if file.data.startswith(b"%PDF") or b"<svg" in file.data[:1000]:
            raise file.error("not a PNG or JPEG: export a PDF or an SVG as a PNG first") from None
        raise file.error("not a PNG or JPEG picture, or a damaged one") from None
    output = io.BytesIO()
    on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    on_white.convert("RGB").save(output, "JPEG", quality=88, subsampling=0)
    return Backdrop(file.label, output.getvalue(), *size)


def check_stored(image: bytes) -> None:
    """Raises if a picture from a model file is not one that `read_backdrop` could have made."""
    from PIL import Image

    with warnings.catch_warnings(action="ignore"):
        opened = Image.open(io.BytesIO(image), formats=("JPEG",))
    if max(opened.size) > KEPT_SIDE:
        raise ValueError("the picture is too large")
    opened.load()
