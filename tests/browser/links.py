import contextlib
import functools

import numpy as np
from cgmoe_dashboard import address

import cgmoe


@functools.cache
def longest_link():
    """The query for a drawn site, within one wall of the longest that the page will write."""
    random = np.random.default_rng(0)
    # Short walls outside the area are quick to trace, and all their digits make a link long.
    starts = 500 + 500 * random.random((1000, 2))
    walls = [cgmoe.Wall(*start, *(start + random.random(2))) for start in starts]
    query, step, count = "", 512, 0
    while step:
        scene = cgmoe.Scene(walls=walls[: count + step], base_stations=[(9, 9), (80, 9), (50, 60)])
        with contextlib.suppress(cgmoe.InputError):
            query = address.encode({"scene": scene, "links": 200, "sensors": 40})
            count += step
        step //= 2
    assert len(query) > address.LONGEST - 100
    return query
