"""What all views share: following the state only while visible, and the pieces of a layout."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any, ClassVar

import panel as pn
from panel.io import unlocked

from ..patches import Text
from ..state import State
from ..theme import style


class View(pn.viewable.Viewer):
    """A view in a tab belongs to the kind of desk that was in view when it was built."""

    tab: ClassVar[str | None] = None  # None for one that is always visible.
    layout: pn.Column

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state, self._kind = state, state.desk_kind

    def __panel__(self) -> pn.viewable.Viewable:
        return self.layout

    def furnish(self) -> None:
        """Add what the first picture need not wait for."""

    @property
    def in_view(self) -> bool:
        state = self.state
        return self.tab is None or (self.tab == state.tab and state.desk_kind is self._kind)

    def follow(self, refresh: Callable[[], None], *names: str) -> None:
        """Call `refresh` now and when a named parameter changes, or else when the tab opens."""
        stale = True

        def changed(*events: Any) -> None:
            nonlocal stale
            stale |= any(event.name in names for event in events)
            if stale and self.in_view:
                stale = False
                with unlocked():  # Panel calls widgets' watchers without Bokeh's lock.
                    refresh()

        self.state.param.watch(changed, list({*names, "tab", "desk_kind"}))
        changed()

    def rearrange_to_present(self, layout: pn.Column) -> None:
        self.follow(lambda: mark(layout, present=self.state.present), "present")


def text(markup: str = "", **options: Any) -> pn.pane.HTML:
    """HTML in the page's style. Whatever users wrote must have been through `escape`."""
    options = {"sizing_mode": "stretch_width", "margin": 0} | options
    return Text(markup, stylesheets=[style("text.css")], disable_math=True, **options)


def title(name: str, detail: str = "", figure: str = "", hint: str = "") -> str:
    return (
        f'<header title="{escape(hint or detail)}"><h3>{escape(name)}</h3>'
        f"<small>{escape(detail)}</small>"
        f"<b>{escape(figure)}</b></header>"
    )


def note(sentences: str, kind: str = "note") -> str:
    """Plain text as a paragraph of that class, or nothing."""
    return f'<p class="{kind}">{escape(sentences)}</p>' if sentences else ""


def table(header: Sequence[str], rows: Iterable[Sequence[str]], minor: Sequence[str] = ()) -> str:
    """Cells are HTML. Rows that start with a `minor` name are left out on a projector."""
    head = "".join(f"<th>{cell}</th>" for cell in header)
    body = "".join(
        ('<tr class="minor">' if row[0] in minor else "<tr>")
        + "".join(f"<td>{cell}</td>" for cell in row)
        + "</tr>"
        for row in rows
    )
    return f"<table><tr>{head}</tr>{body}</table>"


def card(
    heading: pn.pane.HTML | str, *content: Any, area: str = "", scroll: bool = False
) -> pn.Column:
    """A layout leaves one out by setting `--show-<area>` to none."""
    styles = {
        "background": "var(--card)",
        "border": "1px solid var(--line)",
        "border-radius": "10px",
        "padding": "var(--card-padding, 6px 10px 8px)",
        "gap": "4px",
        "min-width": "0",
        "min-height": "0",
        "overflow": "hidden auto" if scroll else "hidden",
        "grid-area": area or "auto",
    }
    if area:
        styles["display"] = f"var(--show-{area}, flex)"
    first = [] if heading == "" else [text(heading) if isinstance(heading, str) else heading]
    return pn.Column(*first, *content, styles=styles, sizing_mode="stretch_both", margin=0)


def row(*content: Any, area: str = "", gap: str = "6px 12px") -> pn.Row:
    """Controls side by side, wrapping where they must."""
    styles = {"flex-wrap": "wrap", "gap": gap, "align-items": "center", "grid-area": area or "auto"}
    return pn.Row(*content, styles=styles, sizing_mode="stretch_width", margin=0)


def mark(layout: pn.Column, **classes: bool) -> None:
    """Switch a grid's CSS classes on or off."""
    others = [name for name in layout.css_classes if name not in classes]
    layout.css_classes = others + [name for name, on in classes.items() if on]


def grid(name: str, *content: Any) -> pn.Column:
    """A tab's layout, which is the class `name` in assets/styles/layouts.css."""
    return pn.Column(
        *content,
        css_classes=["grid", name],
        stylesheets=[style("layouts.css")],
        sizing_mode="stretch_both",
        margin=0,
    )
