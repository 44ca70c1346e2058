"""The walls and base stations as tables of exact coordinates."""

from dataclasses import replace
from typing import Any

import pandas as pd
import panel as pn
from bokeh.models import NumberFormatter

from cgmoe.scene import MATERIALS, Scene, Wall

from ..state import State
from ..theme import style
from .base import View, card, row, text, title
from .controls import button

REMOVE = "remove"


class SiteTable(View):
    """`part` is "walls" or "base_stations"."""

    tab = "site"

    def __init__(self, state: State, part: str) -> None:
        super().__init__(state)
        self.part, self.walls = part, part == "walls"
        self.columns = (
            ["x1", "y1", "x2", "y2", "material", "thickness"] if self.walls else ["x", "y"]
        )
        editors: dict[str, Any] = {
            name: {"type": "number", "step": "any", "selectContents": True} for name in self.columns
        }
        self.table = pn.widgets.Tabulator(
            self._frame(),
            editors=editors
            | ({"material": {"type": "list", "values": list(MATERIALS)}} if self.walls else {}),
            formatters={
                name: {"type": "plaintext"}
                if name == "material"
                else NumberFormatter(format="0[.][000]" if name == "thickness" else "0[.][00]")
                for name in self.columns
            },
            titles={"index": "#", "thickness": "thick"},
            widths={"index": 36} | ({"material": 96, "thickness": 52} if self.walls else {}),
            buttons={REMOVE: '<span title="Remove">✕</span>'},
            configuration={
                "columnDefaults": {"headerSort": False, "resizable": False, "minWidth": 30}
            },
            layout="fit_columns",
            selectable=False,
            pagination=None,
            sizing_mode="stretch_both",
            margin=0,
            stylesheets=[style("table.css")],
            css_classes=[f"table-{part}"],
        )
        self.table.on_edit(self._edited)
        self.table.on_click(self._removed, column=REMOVE)
        self.heading = text(sizing_mode=None, styles={"flex": "1"}, align="center")
        add = button("Add wall" if self.walls else "Add station", self._added)
        self.layout = card("", row(self.heading, add, gap="4px"), self.table, area=part)
        self.follow(self._show, "scene", "backdrops")

    def _frame(self) -> pd.DataFrame:
        items = getattr(self.state.scene, self.part)
        rows = [list(vars(item).values()) if self.walls else list(item) for item in items]
        frame = pd.DataFrame(
            rows, columns=self.columns, index=range(1, len(rows) + 1), dtype=object
        )
        return frame.astype({name: float for name in self.columns if name != "material"})

    def _show(self) -> None:
        self.table.value = frame = self._frame()
        name = "Walls" if self.walls else "Base stations"
        self.heading.object = title(
            f"{name} ({len(frame):,})",
            "in pixels" if self.state.frame.unit == "px" else "in metres",
        )

    def _change(self, index: int, new: Any) -> None:
        """Replace the item at `index` by the items that `new(old items there)` gives."""

        def change(scene: Scene) -> Scene:
            items = list(getattr(scene, self.part))
            items[index : index + 1] = new(items[index : index + 1])
            return replace(scene, **{self.part: tuple(items)})  # type: ignore[arg-type]

        if not self.state.edit("Editing the table", change):
            self._show()

    def _edited(self, event: Any) -> None:
        def changed(item: Any) -> Any:
            if not self.walls:
                return (event.value, item[1]) if event.column == "x" else (item[0], event.value)
            usual = (
                event.column == "material"
                and item.thickness == MATERIALS[item.material].usual_thickness
            )
            return replace(
                item, **({"thickness": None} if usual else {}) | {event.column: event.value}
            )

        self._change(event.row, lambda items: map(changed, items))

    def _removed(self, event: Any) -> None:
        self._change(event.row, lambda _: [])

    def _added(self) -> None:
        """Somewhere visible, and each a little aside from the last."""
        scene = self.state.scene
        count = len(getattr(scene, self.part))
        x = round(scene.origin[0] + scene.width * (0.1 + 0.04 * (count % 20)), 1)
        low, high = (round(scene.origin[1] + scene.height * share, 1) for share in (0.3, 0.7))
        self._change(count, lambda _: [Wall(x, low, x, high) if self.walls else (x, high)])
