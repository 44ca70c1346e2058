"""Working through many links a part at a time, which bounds memory and allows cancelling."""

from collections.abc import Iterator

from ...progress import checkpoint

BATCH = 4096  # With 600 columns, a batch takes 20 MB.


def batches(count: int, size: int = BATCH) -> Iterator[slice]:
    for start in range(0, count, size):
        checkpoint()
        yield slice(start, start + size)
