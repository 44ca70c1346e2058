"""The layout of a tab in which a lesson shows only some pictures. layouts.css applies it."""

TABLES = {"scores", "table", "positions"}
MAP_SHAPE = 0.76  # A map's card is about this many times as high as it is wide.


def focused(
    maps: list[str], charts: list[str], controls: list[str], every: set[str]
) -> dict[str, str]:
    """CSS variables that hide `every` other area, and hold a grid for wide and narrow screens.

    On a narrow screen the maps come first, so that they are in view above the lesson's text.
    """
    shown = [*maps, *charts]
    across = 1 if len(shown) == 1 else 3 if len(shown) > 4 else 2
    columns = " minmax(0, 1fr)" * across
    rows = _rows(shown, across, across, _height(0.5) if len(shown) == 2 else "minmax(0, 1fr)")
    if len(maps) == 2 and charts and set(charts) <= TABLES:  # These need no more than their rows.
        rows = [*_rows(maps, 2, 2, _height(0.5)), *_rows(charts, 2, 2, "auto")]
    if len(maps) == 1 and 0 < len(charts) < 3:  # The map is large, with the charts beside it.
        columns = " minmax(0, 1.7fr) minmax(0, 1fr)"
        rows = [f'"{maps[0]} {chart}" {_height(0.68 / len(charts))}' for chart in charts]
    wide = [*_rows(controls, 1, across, "auto"), *rows]
    narrow = [
        *_rows(maps, 2, 2, "min(70vw, 30dvh)" if len(maps) == 1 else "min(33vw + 30px, 36dvh)"),
        *_rows(controls[1:], 1, 2, "auto"),
        *_rows(charts, 1, 2, "minmax(200px, auto)"),
        *_rows(controls[:1], 1, 2, "auto"),
    ]
    return {
        **{f"--show-{area}": "none" for area in every},
        **{f"--show-{area}": "flex" for area in (*shown, *controls)},
        "--wide": f"{' '.join(wide)} /{columns}",
        "--narrow": f"{' '.join(narrow)} / minmax(0, 1fr) minmax(0, 1fr)",
    }


def _height(share: float) -> str:
    """At most that of a map's card which has this share of the tab's width."""
    return f"minmax(0, calc({MAP_SHAPE * share:.2f} * (100vw - var(--side))))"


def _rows(areas: list[str], count: int, columns: int, height: str) -> list[str]:
    """Rows of `count` areas each, in which the last takes any columns that are left."""
    rows = [areas[start : start + count] for start in range(0, len(areas), count)]
    return [f'"{" ".join(row + row[-1:] * (columns - len(row)))}" {height}' for row in rows]
