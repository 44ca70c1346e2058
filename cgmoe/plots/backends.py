"""One style for two back ends, and rendering through either."""

import importlib
import io
import json
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import holoviews as hv

from ..progress import checkpoint

_DRAWING = threading.RLock()
_MODULES = {"bokeh": "holoviews.plotting.bokeh", "matplotlib": "holoviews.plotting.mpl"}


@contextmanager
def _drawing() -> Iterator[None]:
    """HoloViews' options and Matplotlib's figures are global, so threads draw one at a time."""
    while not _DRAWING.acquire(timeout=0.05):
        checkpoint()  # The thread that draws may be waiting for this one's turn.
    try:
        yield
    finally:
        _DRAWING.release()


def load(*backends: str) -> None:
    """A plot gets its style for the back ends that are loaded when it is made."""
    missing = [name for name in backends if name not in hv.Store.loaded_backends()]
    chosen = hv.Store.current_backend if hv.Store.loaded_backends() else "bokeh"
    for name in missing:
        importlib.import_module(_MODULES[name])
    if missing:
        hv.Store.set_current_backend(chosen)


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def prepare_for_caller() -> None:
    """Both back ends, and in a notebook the scripts that show a plot, unless they are there."""
    if in_notebook() and not hv.extension._loaded:
        hv.extension("bokeh", "matplotlib", logo=False, inline=True)  # Works offline.
    load("bokeh", "matplotlib")


def styled(
    plot: Any,
    bokeh: Mapping[str, Any] | None = None,
    matplotlib: Mapping[str, Any] | None = None,
    **both: Any,
) -> Any:
    checkpoint()
    for backend, own in (("bokeh", bokeh), ("matplotlib", matplotlib)):
        if backend in hv.Store.loaded_backends() and (options := {**both, **(own or {})}):
            plot = plot.opts(backend=backend, **options)
    return plot


def overlay(parts: Sequence[Any], **style: Any) -> hv.Overlay:
    """Its first element carries the style too, since `*` drops an overlay's own."""

    def inheritable(options: Mapping[str, Any]) -> dict[str, Any]:
        return {k: v for k, v in options.items() if k != "hooks" and "legend" not in k}

    styled(parts[0], **inheritable(style) | {name: inheritable(style[name]) for name in _MODULES})
    return styled(hv.Overlay(list(parts)), **style)


def _bokeh_figure(plot: Any) -> Any:
    """In a document of its own. `hv.render` takes the current one, which may be a visitor's."""
    from bokeh.document import Document

    renderer = hv.renderer("bokeh").instance(mode="server")
    return renderer.get_plot(plot, doc=Document()).state


def bokeh_document(make: Callable[[], Any]) -> str:
    """The plot as a Bokeh document in JSON, which fills whatever box it is put in."""
    from bokeh.embed import json_item

    with _drawing():
        load("bokeh")
        figure = _bokeh_figure(make())
        figure.update(
            sizing_mode="stretch_both", width=None, height=None, toolbar_location=None, title=None
        )
        figure.output_backend = "canvas"  # A page has only a few WebGL contexts, and many plots.
        figure.toolbar.update(active_drag=None, active_scroll=None)
        return json.dumps(json_item(figure)["doc"])


def file_bytes(plot: Any, kind: str, dpi: int = 300) -> bytes:
    """A page that needs no internet for "html"; otherwise a figure for print."""
    if kind == "html":
        from bokeh.embed import file_html
        from bokeh.resources import INLINE

        return file_html(_bokeh_figure(plot), INLINE, "cgmoe").encode()
    from matplotlib import pyplot, rc_context

    output = io.BytesIO()
    # Publishers refuse the default Type 3 fonts.
    with _drawing(), rc_context({"pdf.fonttype": 42}), pyplot.ioff():
        figure = hv.render(plot, backend="matplotlib")
        figure.savefig(output, format=kind, dpi=dpi, bbox_inches="tight")
        pyplot.close(figure)
    return output.getvalue()


def figure_bytes(make: Callable[[], Any], kind: str, dpi: int = 300) -> bytes:
    """For the server and the commands, which have no screen to draw on."""
    import matplotlib

    with _drawing():
        matplotlib.use("agg")
        load("bokeh", "matplotlib")
        return file_bytes(make(), kind, dpi)
