"""Which columns of a matrix belong to which named part."""

from collections.abc import Mapping


def spans(sizes: Mapping[str, int]) -> dict[str, slice]:
    """The columns of each part, when parts of those `sizes` stand side by side."""
    found, start = {}, 0
    for name, size in sizes.items():
        found[name] = slice(start, start + size)
        start += size
    return found
