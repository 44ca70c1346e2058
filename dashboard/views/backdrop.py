"""The controls of the picture under the maps, and the view in which it is placed."""

from collections.abc import Callable
from dataclasses import replace

import panel as pn

from cgmoe.files.storage import File
from cgmoe.scene.backdrop import with_backdrop

from .. import own_site
from ..browser.matcher import Matcher
from ..browser.upload import Upload
from .base import View, row
from .controls import button, connect, labelled, styled

PICTURES = ".png,.jpg,.jpeg,.pdf,.svg"  # The last two so that their owners are told the way out.


class BackdropControls:
    """The `view` places `controls` and `opacity`, and gives the `matcher` its tab when told."""

    def __init__(self, view: View, show: Callable[[bool], None]) -> None:
        self.state, self._show = view.state, show
        self._open = self._awaited = False
        self.matcher = Matcher(self.state, lambda: self._match(False))
        self.place = button("Place picture", lambda: self._match(True))
        slider = styled(
            pn.widgets.FloatSlider,
            start=0,
            end=1,
            step=0.05,
            width=72,
            show_value=False,
            align="center",
            css_classes=["set-opacity"],
        )
        self.opacity = labelled("Opacity", "How much the map hides the picture.", slider)
        self.opacity.param.update(align="center")
        self._show_opacity = connect(
            slider, lambda: getattr(self.state.backdrop, "opacity", 1), self._set_opacity
        )
        self.upload = Upload("Add picture", PICTURES, self._read, self.state.say)
        self.controls = row(self.upload, self.place, gap="4px 8px", fill=False)
        self._seen = self.state.backdrop

    def follow(self, view: View) -> None:
        """Once the view has its layout."""
        view.follow(self._refresh, "backdrops", "atlas", "level", "scene")

    def _read(self, file: File) -> None:
        self._awaited = True
        own_site.open_picture(self.state, file)

    def _refresh(self) -> None:
        backdrop, seen = self.state.backdrop, self._seen
        self._seen = backdrop
        self.place.visible = bool(backdrop)
        self.place.color = "primary" if backdrop and not backdrop.placement else "default"
        self.upload.visible = not backdrop or backdrop.floor != self.state.floor
        self.opacity.visible = bool(backdrop and backdrop.placement)
        self._show_opacity()
        if self._awaited and backdrop and backdrop is not seen:
            self._awaited = False
            self._open = not backdrop.placement or backdrop.in_pixels
        self._match(self._open and bool(backdrop))

    def _match(self, shown: bool) -> None:
        self._open = shown
        self.matcher.draw(self.state.backdrop if shown else None)
        self._show(shown)

    def _set_opacity(self, opacity: float) -> None:
        if backdrop := self.state.backdrop:
            changed = replace(backdrop, opacity=opacity)
            self.state.backdrops = with_backdrop(self.state.backdrops, changed)
