"""Drawing the site, and bringing in plans."""

from dataclasses import replace

import panel as pn

from cgmoe.errors import InputError
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.evaluation.maps.surveyed import leading_estimator
from cgmoe.files.scenes import load_scene, presets, scene_json
from cgmoe.files.storage import File
from cgmoe.scene import MATERIALS, Scene

from .. import own_site
from ..browser.maps import MapGroup, layers_of
from ..browser.plan import TOOLS, DrawingBoard
from ..browser.upload import Upload
from ..state import State
from ..theme import style
from ..work import Place
from .backdrop import BackdropControls
from .base import View, card, grid, mark, row, text
from .controls import bound, button, connect, field, labelled, styled
from .levels import floor_field
from .plan_import import PlanImport
from .plan_switch import PlanSwitch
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
    drawn: tuple[str, ...] = ("scene", "backdrops")  # What the board shows.
    noun, about_area = "scene", "Width and height of the region that sensors stand in."
    hints = HINTS

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.plan = plan = DrawingBoard(state)
        self.maps = self._map_group()
        self.hint = text()
        plan.param.watch(lambda _: self._explain(), "tool")
        self._explain()
        self.importer = PlanImport(state, lambda shown: self._show_mode("importing", shown))
        self._modes: set[str] = set()
        self.backdrop = BackdropControls(self, lambda shown: self._show_mode("matching", shown))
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
        self.area = labelled("Area (m)", self.about_area, self._side("width"), self._side("height"))
        files = row(
            self.area,
            button(f"Save {self.noun}", self._save),
            Upload(f"Open {self.noun}", ".json", self._open, state.say),
            Upload("Import walls", PLAN_FILES, self.importer.open, state.say),
            self.backdrop.controls,
            self.backdrop.opacity,
            area="files",
        )
        editor = grid(
            "site",
            tools,
            files,
            card("", plan, self.hint, *self._under_the_board(), area="plan"),
            self.maps,
            *(SiteTable(state, part) for part in self.parts),
        )
        mark(editor, walls_only="base_stations" not in self.parts)
        self.layout = pn.Column(
            editor,
            self.importer.preview,
            card("", self.backdrop.matcher, area="matcher"),
            css_classes=["editing"],
            stylesheets=[style("plan_import.css"), style("site.css")],
            sizing_mode="stretch_both",
            margin=0,
        )
        self.rearrange_to_present(editor)
        self.backdrop.follow(self)
        self.follow(plan.draw, *self.drawn)
        self.follow(self._draw, "picture")

    def _map_group(self) -> MapGroup:
        return MapGroup(self.state, {"True": "true", "MoE": "moe"})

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
            f'<p class="key">{swatches}</p><p class="key">{self.hints[self.plan.tool]} Keys: '
            "arrows and Enter.</p>"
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
            self.maps.configure(
                heading={
                    "True": ["True", "follows at once", ""],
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
        self.state.offer(f"{self.noun}.json", lambda: scene_json(scene))

    def _open(self, file: File) -> None:
        def use(scene: Scene, place: Place) -> None:
            says = f"{file.label} has taken the place of the site."
            self.state.edit("Opening a scene", lambda old: self._taken(old, scene), says, place)

        self.state.fetch("plan", lambda: load_scene(file), use, "Reading the scene")

    def _taken(self, old: Scene, scene: Scene) -> Scene:
        """What this kind of site takes of another `scene`."""
        return scene

    def _show_mode(self, mode: str, shown: bool) -> None:
        """The preview of an import takes the whole tab, and so does placing a picture."""
        self._modes = self._modes | {mode} if shown else self._modes - {mode}
        self.layout.css_classes = [min(self._modes, default="editing")]

    def _under_the_board(self) -> list[pn.viewable.Viewable]:
        """A simulated site has no survey to match, so its picture can be placed by numbers."""
        width, left, bottom = map(self._picture_box, ("width", "left", "bottom"))
        boxes = row(
            labelled("Picture's width (m)", "How wide it is on the ground.", width),
            labelled("Corner", "Where its lower left corner lies: x and y.", left, bottom),
        )
        self.follow(lambda: setattr(boxes, "visible", bool(self.state.backdrop)), "backdrops")
        return [boxes]

    def _picture_box(self, name: str) -> pn.widgets.FloatInput:
        state = self.state
        box = styled(pn.widgets.FloatInput, step=1, width=76, css_classes=[f"backdrop-{name}"])

        def extent() -> dict[str, float]:
            placed = state.frame.backdrop
            area = Pixels.holding(placed.corners) if placed else Pixels.of(state.scene)
            return {side: round(getattr(area, side), 3) for side in ("left", "bottom", "width")}

        def move(value: float) -> None:
            try:
                if state.backdrop:
                    moved = state.backdrop.upright(**extent() | {name: value})
                    own_site.set_backdrop(state, "Placing the picture", moved)
            except InputError as error:
                state.say(str(error))

        self.follow(connect(box, lambda: extent()[name], move), "backdrops")
        return box


class PlanTab(SiteTab):
    """The floor plan of the visitor's own site, drawn against their survey and its picture."""

    parts = ("walls",)
    drawn = ("scene", "backdrops", "atlas")
    noun, about_area = "plan", "Width and height of the drawing board."
    hints = HINTS | {
        "move": "Drag a wall or a wall's end. Delete removes it.",
        "erase": "Click a wall to remove it.",
    }

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.plan.snap = 0.1
        self.follow(lambda: setattr(self.area, "visible", not state.data), "data")

    def _map_group(self) -> MapGroup:
        state, area = self.state, {"survey": "survey"}
        return MapGroup(state, area, lambda x, y: own_site.point_at(state, x, y), bars=True)

    def _under_the_board(self) -> list[pn.viewable.Viewable]:
        return []

    def _draw(self) -> None:
        picture = self.state.picture
        if picture and (atlas := picture.atlas) and (maps := picture.maps):
            name = leading_estimator(atlas.result.fit)
            detail = "with the plan" if name == "Fused" and atlas.walls else ""
            self.maps.configure(heading={"survey": [name, detail, ""]}, fades={"survey": True})
            self.maps.show_site(picture.scene, atlas)
            layers = layers_of(maps, "support") | {"survey": (maps.pixels, maps.values[name])}
            self.maps.draw(layers, maps)
        else:
            self.maps.configure(heading={"survey": ["Map", "once your data are fitted", ""]})

    def _more_tools(self) -> list[pn.viewable.Viewable]:
        copy = button("Copy the walls from Explore", self._copy_walls)

        def offer() -> None:
            walls = self.state.work.simulation.desk.scene.walls
            copy.visible = bool(walls) and all(walls != s.walls for s in presets().values())

        self.follow(offer, "desk_kind")
        return [floor_field(self), PlanSwitch(self.state), copy]

    def _copy_walls(self) -> None:
        """For a plan that was drawn or imported under Explore."""
        walls = self.state.work.simulation.desk.scene.walls
        says = "The walls from Explore have taken the place of the plan."
        self.state.edit("Copying the walls", lambda scene: scene.around(walls), says)

    def _taken(self, old: Scene, scene: Scene) -> Scene:
        return replace(scene, base_stations=(), radio=old.radio)
