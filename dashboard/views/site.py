"""Drawing the site, and bringing in plans."""

import base64
from dataclasses import replace

import panel as pn

from cgmoe.doors.basics import File
from cgmoe.doors.sites import MATERIALS, load_scene, read_backdrop, scene_json

from ..browser.maps import MapGroup, layers_of
from ..browser.plan import Plan
from ..browser.upload import Upload
from ..state import Backdrop, State
from ..theme import style
from .base import View, card, grid, row, text
from .controls import button, connect, field, labelled, styled, widget_for
from .plan_import import PlanImport
from .site_tables import SiteTable

# Formats that are not read can be chosen too, so that their owners are told the way out.
PLAN_FILES = ".dxf,.geojson,.json,.csv,.tsv,.txt,.xlsx,.dwg,.pdf,.svg"
HINTS = {
    "move": "Drag a wall, a wall's end or a base station. Delete removes it.",
    "wall": "Drag to draw a wall, or click both its ends.",
    "station": "Click to add a base station.",
    "erase": "Click a wall or a base station to remove it.",
}


class SiteTab(View):
    tab = "site"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.plan = plan = Plan(state)
        self.maps = MapGroup(state, {"True": "true", "MoE": "moe"})
        self.undo, self.redo = (
            button("Undo", lambda: state.travel(True)),
            button("Redo", lambda: state.travel(False)),
        )
        self.hint = text()
        plan.param.watch(lambda _: self._explain(), "tool")
        self._explain()
        self.importer = PlanImport(state, self._show_preview)
        self.box = {name: self._backdrop_box(name) for name in ("left", "bottom", "width")}
        self.backdrop = row(
            labelled(
                "Backdrop width (m)", "How wide the picture is on the ground.", self.box["width"]
            ),
            labelled(
                "Corner",
                "Where its lower left corner lies: x and y.",
                self.box["left"],
                self.box["bottom"],
            ),
            button("Remove", lambda: setattr(state, "backdrop", None)),
        )
        tools = row(
            widget_for(plan, "tool", buttons=True),
            field(plan, "material", width=118),
            field(plan, "snap", width=76),
            self.undo,
            self.redo,
            button("Clear walls", lambda: state.edit(lambda scene: replace(scene, walls=()))),
            area="bar",
        )
        files = row(
            labelled(
                "Area (m)",
                "Width and height of the region that sensors stand in.",
                self._side("width"),
                self._side("height"),
            ),
            button("Save scene", self._save),
            Upload("Open scene", ".json", self._open, state.say),
            Upload("Import walls", PLAN_FILES, self.importer.open, state.say),
            Upload("Backdrop", ".png,.jpg,.jpeg", self._read_backdrop, state.say),
            area="files",
        )
        editor = grid(
            "site",
            tools,
            files,
            card("", plan, self.hint, self.backdrop, area="plan"),
            self.maps,
            SiteTable(state, "walls"),
            SiteTable(state, "base_stations"),
        )
        self.layout = pn.Column(
            editor,
            self.importer.preview,
            css_classes=["editing"],
            stylesheets=[style("plan_import.css")],
            sizing_mode="stretch_both",
            margin=0,
        )
        self.rearrange_to_present(editor)
        self.follow(self._changed, "scene")
        self.follow(self._show_backdrop, "backdrop")
        self.follow(self._draw, "picture")

    def _side(self, name: str) -> pn.widgets.FloatInput:
        state = self.state
        box = styled(pn.widgets.FloatInput, width=72, step=10, css_classes=[f"set-{name}"])
        show = connect(
            box,
            lambda: getattr(state.scene, name),
            lambda value: state.edit(lambda scene: replace(scene, **{name: value})),
        )
        self.follow(show, "scene")
        return box

    def _explain(self) -> None:
        swatches = "".join(
            f'<span><em style="color:var(--{name})">━</em> {name}</span>' for name in MATERIALS
        )
        self.hint.object = (
            f'<p class="key">{swatches}</p><p class="key">{HINTS[self.plan.tool]} Keys: arrows '
            "and Enter.</p>"
        )

    def _changed(self) -> None:
        self.plan.draw()
        self.undo.disabled, self.redo.disabled = not self.state.earlier, not self.state.later

    def _draw(self) -> None:
        if picture := self.state.picture:
            behind = picture.truth is not None and picture.truth is not picture.maps
            present = picture.maps.values if picture.maps else ["MoE"]
            best = next(name for name in ("Fused", "MoE", "LocB", "LocF") if name in present)
            truth = ["True", "follows at once", ""] if picture.truth else ["Measured", "", ""]
            self.maps.configure(
                heading={
                    "True": truth,
                    "MoE": [best, "before your edit" if behind else "learned", ""],
                }
            )
            self.maps.show_site(picture.scene, picture.atlas)
            layers = layers_of(picture.truth, "True")
            for layer in layers_of(picture.maps, best).values():
                layers["MoE"] = layer
            self.maps.draw(layers, picture.marks)

    def _save(self) -> None:
        scene = self.state.scene
        self.state.offer("scene.json", lambda: scene_json(scene))

    def _open(self, file: File) -> None:
        self.state.run(
            "plan",
            lambda: load_scene(file),
            lambda scene: self.state.edit(lambda _: scene),
            label="Reading the scene",
        )

    def _show_preview(self, shown: bool) -> None:
        """The preview of an import takes the whole tab."""
        self.layout.css_classes = ["importing" if shown else "editing"]

    def _read_backdrop(self, file: File) -> None:
        def use(picture: tuple[bytes, float]) -> None:
            scene, shape = self.state.scene, picture[1]
            address = "data:image/jpeg;base64," + base64.b64encode(picture[0]).decode()
            width = round(min(scene.width, scene.height / shape), 2)
            left, bottom = scene.origin
            self.state.backdrop = Backdrop(address, shape, left, bottom, width)

        self.state.run("backdrop", lambda: read_backdrop(file), use, label="Reading the picture")

    def _backdrop_box(self, name: str) -> pn.widgets.FloatInput:
        state = self.state
        box = styled(pn.widgets.FloatInput, step=1, width=76, css_classes=[f"backdrop-{name}"])

        def move(value: float) -> None:
            if name == "width" and value <= 0:
                state.say("The backdrop's width must be above 0.")
            elif state.backdrop:
                state.backdrop = state.backdrop._replace(**{name: value})

        self.follow(connect(box, lambda: getattr(state.backdrop, name, 0), move), "backdrop")
        return box

    def _show_backdrop(self) -> None:
        self.backdrop.visible = bool(shown := self.state.backdrop)
        self.plan.backdrop = shown.address if shown else ""
        if shown:
            self.plan.backdrop_box = [
                shown.left,
                shown.bottom,
                shown.width,
                shown.width * shown.shape,
            ]
