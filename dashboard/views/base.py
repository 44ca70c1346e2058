"""What all views share: following the state only while visible, and the pieces of a layout."""

from collections.abc import Callable, Collection, Iterable, Sequence
from html import escape
from typing import Any, ClassVar

import panel as pn
from panel.io import unlocked

from ..patches import Text
from ..pictures import PICTURES
from ..state import State
from ..theme import style
from .focus import focused


class View(pn.viewable.Viewer):
    """A view in a tab belongs to the kind of desk that was in view when it was built."""

    tab: ClassVar[str | None] = None  # None for one that is always visible.
    view: ClassVar[str] = ""  # Which of its tab's views it is, if the tab has several.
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
        own = self._kind, self.tab, self.view
        return self.tab is None or own == (state.desk_kind, state.tab, state.view)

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

        self.state.param.watch(changed, list({*names, "tab", "lab_view", "desk_kind"}))
        changed()

    def rearrange_to_present(self, layout: pn.Column) -> None:
        self.follow(lambda: mark(layout, present=self.state.present), "present")

    @property
    def pictures(self) -> dict[str, str]:
        return PICTURES[self.view or self.tab or ""]

    def obey_lessons(self) -> None:
        self.follow(self._focus, "focus", "tab", "lab_view")

    def controls_for(self, pictures: list[str]) -> list[str]:
        """The areas of the controls that go with some of the `pictures`."""
        return ["bar"]

    def _focus(self) -> None:
        """Lay out only the pictures that a lesson's step talks about."""
        names = self.state.pictures_in_focus
        maps = [self.pictures[name] for name in names if name != name.lower()]
        charts = [self.pictures[name] for name in names if name == name.lower()]
        others = {*self.pictures.values(), *self.controls_for([*self.pictures]), "scale", "key"}
        styles = focused(maps, charts, self.controls_for(names), others) if names else {}
        # Bokeh keeps a style that is merely left out, and removes one that is empty.
        self.layout.styles = dict.fromkeys(self.layout.styles, "") | styles
        mark(self.layout, focus=bool(names))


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


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    minor: Collection[str] = (),
    outdated: Collection[str] = (),
) -> str:
    """Cells are HTML. Rows with a `minor` name are left out on a projector, and `outdated` fade."""
    head = "".join(f"<th>{cell}</th>" for cell in header)
    body = "".join(
        f'<tr class="{"minor " * (row[0] in minor)}{"outdated" * (row[0] in outdated)}">'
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


def row(*content: Any, area: str = "", gap: str = "6px 12px", fill: bool = True) -> pn.Row:
    """Controls side by side, wrapping where they must."""
    styles = {"flex-wrap": "wrap", "gap": gap, "align-items": "center", "grid-area": area or "auto"}
    if area:
        styles["display"] = f"var(--show-{area}, flex)"
    if not fill:
        return pn.Row(*content, styles=styles | {"max-width": "100%"}, margin=0)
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
