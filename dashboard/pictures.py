"""The pictures that a lesson's step can show alone.

For each tab, or view of the Lab: the pictures' names, and their areas in its layout. The names of
maps have a capital letter, and those of plots and tables have none.
"""

PICTURES: dict[str, dict[str, str]] = {
    "maps": {
        "True": "m0", "LocF": "m1", "LocB": "m2", "MoE.locF": "m3", "MoE.locB": "m4", "MoE": "m5",
        "Gate g": "gate", "gate plot": "curve", "scores": "scores",
    },
    "link": {"Map": "map", "delays": "delays", "pilots": "pilots", "sum": "sum"},
    "fused": {
        "True": "m0", "MoE": "m1", "Fused": "m2", "Sensors": "m3", "Loss": "m4", "Error bar": "m5",
        "Position error": "error", "about": "about", "positions": "positions", "scores": "table",
    },
    "sweeps": {
        "seen": "seen", "unseen": "unseen",
        "seen by uncertainty": "by_seen", "unseen by uncertainty": "by_unseen",
    },
    "tune": {
        "LocB": "map_LocB", "locb surface": "surface_LocB", "locb errors": "errors_LocB",
        "LocF": "map_LocF", "locf surface": "surface_LocF", "locf errors": "errors_LocF",
    },
    "replay": {
        "MoE.locF": "m0", "MoE.locB": "m1", "MoE": "m2",
        "gate": "surface", "objective": "objective", "errors": "errors",
    },
}  # fmt: skip
