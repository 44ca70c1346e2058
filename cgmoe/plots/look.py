"""Colours and formats, for whoever needs them without waiting for HoloViews."""

import numpy as np

FIGURE_FORMATS = ("pdf", "svg", "png")
TRANSMITTER, INK = "#ff5a1f", "#17202e"
# Okabe and Ito's colour-blind-safe colours. Markers and dashes repeat what the colours say.
COLOURS = {
    "LocF": "#e69f00", "LocB": "#0072b2", "MoE.locF": "#d55e00", "MoE.locB": "#56b4e9",
    "no gate": "#8b93a1", "MoE": "#009e73", "Fused": "#cc79a7", "log-distance": "#8b93a1",
}  # fmt: skip


def ramp(*colours: str) -> tuple[str, ...]:
    """256 colours through the given ones."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    places = np.linspace(0, len(colours) - 1, 256)
    channels = [np.interp(places, range(len(colours)), channel) for channel in stops.T]
    return tuple(f"#{bytes(rgb).hex()}" for rgb in np.transpose(channels).round().astype(np.uint8))


TRUE_WALLS = "#4dd9ff"  # Over a map of loss, which is dark.
# From LocF's colour at g = 0 to LocB's at g = 1.
GATE = ramp("#c26a00", "#eeb13c", "#f3efe6", "#62aedb", "#005c99")
# From the best score to a poor one, and light enough throughout for dark numbers on it.
HEAT = ramp("#8cc4e8", "#e6f1ea", "#fbe39b", "#f7bd82", "#f29e78", "#ea8577")
# From a probability of 0 to 1. No colour is pale, since that marks a lack of data.
COVERED = ramp("#3b2f4f", "#4f64a3", "#3fa5b0", "#7ad49a")
UNMEASURED = ramp("#f7f7f2", "#b9c9e3", "#6a6fb0")
# Dark enough for a white number. Each channel's number repeats what its colour says.
CHANNELS = ("#0072b2", "#d55e00", "#00875f", "#b0508a", "#a07400", "#4b5668", "#2f93c9", "#7a4fc9")
