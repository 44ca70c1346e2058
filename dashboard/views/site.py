"""Drawing the site, and bringing in plans."""

import base64
from dataclasses import replace
from typing import Any

import panel as pn

from cgmoe.files.plans.backdrop import read_backdrop
from cgmoe.files.scenes import load_scene, presets, scene_json
from cgmoe.files.storage import File
from cgmoe.scene import MATERIALS, Scene

from ..browser.maps import MapGroup, layers_of
from ..browser.plan import TOOLS, DrawingBoard
from ..browser.upload import Upload
from ..desks import Backdrop
from ..state import State
from ..theme import style
from ..work import Place
from .base import View, card, grid, mark, row, text
from .controls import bound, button, connect, field, labelled, styled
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
    """The simulated site: its walls and base stations."""

    tab = "site"
    parts: tuple[str, ...] = ("walls", "base_stations")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.plan = plan = DrawingBoard(state)
        self.maps = MapGroup(state, {"True": "true", "MoE": "moe"})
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
            button("Remove", self._remove_backdrop),
        )
        offered = {
            k: t for k, t in TOOLS.items() if t != "station" or "base_stations" in self.parts
        }
        tools = row(
            bound(styled(pn.widgets.RadioButtonGroup, options=offered), plan, "tool"),
            field(plan, "material", width=118),
            field(plan, "snap", width=76),
            button("Clear walls", self._clear),
            *self._more_tools(),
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
            *(SiteTable(state, part) for part in self.parts),
        )
        mark(editor, walls_only="base_stations" not in self.parts)
        self.layout = pn.Column(
            editor,
            self.importer.preview,
            css_classes=["editing"],
            stylesheets=[style("plan_import.css")],
            sizing_mode="stretch_both",
            margin=0,
        )
        self.rearrange_to_present(editor)
        self.follow(plan.draw, "scene")
        self.follow(self._show_backdrop, "backdrop")
        self.follow(self._draw, "picture")

    def _side(self, name: str) -> pn.widgets.FloatInput:
        state = self.state
        box = styled(pn.widgets.FloatInput, width=72, step=10, css_classes=[f"set-{name}"])
        show = connect(
            box,
            lambda: getattr(state.scene, name),
            lambda value: state.edit("The area", lambda scene: replace(scene, **{name: value})),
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

    def _more_tools(self) -> list[pn.viewable.Viewable]:
        return []

    def _clear(self) -> None:
        says = "The walls are cleared."
        self.state.edit("Clearing the walls", lambda scene: replace(scene, walls=()), says)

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
        def use(scene: Scene, place: Place) -> None:
            says = f"{file.label} has taken the place of the site."
            self.state.edit("Opening a scene", lambda old: self._taken(old, scene), says, place)

        self.state.fetch("plan", lambda: load_scene(file), use, "Reading the scene")

    def _taken(self, old: Scene, scene: Scene) -> Scene:
        """What this kind of site takes of another `scene`."""
        return scene

    def _show_preview(self, shown: bool) -> None:
        """The preview of an import takes the whole tab."""
        self.layout.css_classes = ["importing" if shown else "editing"]

    def _read_backdrop(self, file: File) -> None:
        def use(picture: Any, place: Place) -> None:
            desk = self.state.work.at(place).desk
            scene, shape = desk.scene, picture.height / picture.width
            address = "data:image/jpeg;base64," + base64.b64encode(picture.image).decode()
            width = round(min(scene.width, scene.height / shape), 2)
            left, bottom = scene.origin
            backdrop = Backdrop(address, shape, left, bottom, width)
            says = f"{file.label} has taken the place of the backdrop." * bool(desk.backdrop)
            self.state.change("Opening a backdrop", {"backdrop": backdrop}, says, place)

        self.state.fetch("backdrop", lambda: read_backdrop(file), use, "Reading the picture")

    def _remove_backdrop(self) -> None:
        self.state.change("Removing the backdrop", {"backdrop": None}, "The backdrop is removed.")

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


class PlanTab(SiteTab):
    """The floor plan of the visitor's own site, which has no base stations to simulate."""

    parts = ("walls",)

    def _more_tools(self) -> list[pn.viewable.Viewable]:
        copy = button("Copy the simulation's walls", self._copy_walls)

        def offer() -> None:
            walls = self.state.work.simulation.desk.scene.walls
            copy.visible = bool(walls) and all(walls != s.walls for s in presets().values())

        self.follow(offer, "desk_kind")
        return [copy]

    def _copy_walls(self) -> None:
        """For a plan that was drawn or imported under Explore."""
        walls = self.state.work.simulation.desk.scene.walls
        says = "The simulation's walls have taken the place of the plan."
        self.state.edit("Copying the walls", lambda scene: scene.around(walls), says)

    def _taken(self, old: Scene, scene: Scene) -> Scene:
        return replace(scene, base_stations=(), radio=old.radio)
