"""Widgets made from parameters: labelled, with a tooltip, and in step with the state both ways."""

from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn
import param
from panel.io import unlocked

from cgmoe.errors import InputError, whole_number

from ..patches import act_at_once
from ..theme import style
from .base import text


def styled(kind: type, **options: Any) -> Any:
    widget = kind(**{"margin": 0, "stylesheets": [style("controls.css")]} | options)
    act_at_once(widget)
    return widget


def button(
    label: str, action: Callable[[], Any] | None = None, primary: bool = False, **options: Any
) -> Any:
    widget = styled(
        pn.widgets.Button, label=label, color="primary" if primary else "default", **options
    )
    if action:
        widget.on_click(unlocked()(lambda _: action()))  # Actions may touch Bokeh's models.
    return widget


def caption_markup(label: str, tip: str) -> str:
    return f'<label title="{escape(tip)}">{escape(label)}<i aria-hidden="true">?</i></label>'


def caption(label: str, tip: str, **options: Any) -> pn.pane.HTML:
    return text(caption_markup(label, tip), **{"sizing_mode": None, "align": "center"} | options)


def connect(
    widget: Any, read: Callable[[], Any], write: Callable[[Any], Any]
) -> Callable[..., None]:
    """Send the visitor's changes to `write`. The function returned shows `read()` in the widget."""
    showing = False

    def show(*_: Any) -> None:
        nonlocal showing
        showing = True
        try:
            widget.value = read()
        finally:
            showing = False

    def changed(change: Any) -> None:
        if not showing:
            if change.new is not None:
                write(change.new)
            show()  # An emptied box or a refused value goes back to what holds.

    show()
    widget.param.watch(changed, "value")
    return show


def bound(widget: Any, owner: param.Parameterized, name: str) -> Any:
    show = connect(widget, lambda: getattr(owner, name), lambda value: setattr(owner, name, value))
    owner.param.watch(show, name)
    widget.css_classes = [f"set-{name}"]
    return widget


def _checked(box: Any, state: Any, name: str) -> Any:
    """A box with bounds of its own would ignore a value beyond them without a word."""
    parameter = type(state).param[name]

    def write(value: int) -> None:
        try:
            setattr(state, name, whole_number(parameter.label, value, *parameter.bounds))
        except InputError as error:
            state.say(str(error))

    state.param.watch(connect(box, lambda: getattr(state, name), write), name)
    box.css_classes = [f"set-{name}"]
    return box


def widget_for(owner: param.Parameterized, name: str, buttons: bool = False, **options: Any) -> Any:
    parameter = type(owner).param[name]
    kind: type = pn.widgets.TextInput
    if isinstance(parameter, param.Selector):
        kind = pn.widgets.RadioButtonGroup if buttons else pn.widgets.Select
        options["options"] = dict(parameter.names) or list(parameter.objects)
    elif isinstance(parameter, param.Boolean):
        kind, options["label"] = pn.widgets.Checkbox, parameter.label
    elif isinstance(parameter, param.Integer):
        kind = pn.widgets.IntInput
        options["step"] = parameter.step or 1
        return _checked(styled(kind, align="center", **options), owner, name)
    return bound(styled(kind, align="center", **options), owner, name)


def field(owner: param.Parameterized, name: str, buttons: bool = False, **options: Any) -> pn.Row:
    """A caption with its widget beside it."""
    parameter = type(owner).param[name]
    return labelled(
        parameter.label, parameter.doc or "", widget_for(owner, name, buttons, **options)
    )


def labelled(label: str, tip: str, *widgets: Any) -> pn.Row:
    return pn.Row(
        caption(label, tip, styles={"flex": "1 0 auto"}),
        *widgets,
        margin=0,
        align="center",
        styles={"gap": "6px", "width": "var(--field-width, auto)"},
    )
