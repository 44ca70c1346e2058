"""The control for how far off the transmitter's report is."""

import panel as pn

from ..state import State
from .base import View
from .controls import connect, slider, styled


class TransmitterError(View):
    """On auto, the slider shows the error that is typical where the transmitter stands."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.slider = slider(
            state,
            "tx_error",
            connected=False,
            sizing_mode=None,
            styles={"width": "calc(15.4 * var(--size))"},
        )
        automatic = styled(
            pn.widgets.Checkbox, label="auto", align="center", css_classes=["auto-tx_error"]
        )
        self.layout = pn.Row(
            self.slider,
            automatic,
            margin=0,
            styles={"gap": "10px", "flex": "0 0 calc(20.5 * var(--size))", "width": "auto"},
        )
        moved = connect(self.slider[0], self._used, lambda error: setattr(state, "tx_error", error))
        switched = connect(
            automatic,
            lambda: state.tx_error is None,
            lambda on: setattr(state, "tx_error", None if on else self._used()),
        )
        self.follow(moved, "tx_error", "settled", "atlas")
        self.follow(switched, "tx_error")
        self.follow(self._reveal, "localisation")

    def _used(self) -> float:
        state = self.state
        if state.tx_error is not None or not state.atlas:
            return state.tx_error or 0.0
        return round(min(state.atlas.typical_error(state.pixels.clamp(state.tx)), 60), 1)

    def _reveal(self) -> None:
        """A TDoA fix brings its own error."""
        self.layout.visible = self.state.localisation != "tdoa"
