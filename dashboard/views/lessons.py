"""Choosing a lesson, and the card that walks through it."""

import functools
from html import escape

import panel as pn

from ..browser.frame import groups_in_view
from ..lessons import find_lesson, load_lessons
from ..state import State
from ..theme import style
from . import equations
from .base import View, card, grid, row, text, title
from .controls import button, styled


class LessonsTab(View):
    tab = "lessons"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        lessons, problems = load_lessons()
        cards = [
            card(
                title(f"{number}. {lesson.title}", hint=lesson.title),
                text(f'<p class="lead">{escape(lesson.summary)}</p>', styles={"flex": "1 0 auto"}),
                button(
                    f"Start ({len(lesson.steps)} steps)",
                    functools.partial(state.open_step, name, 0),
                    primary=True,
                    css_classes=[f"start-{name}"],
                ),
            )
            for number, (name, lesson) in enumerate(lessons.items(), 1)
        ]
        cards += [
            card(
                title("A lesson cannot be read"), text(f'<p class="problem">{escape(problem)}</p>')
            )
            for problem in problems
        ]
        self.layout = grid("cards", *cards)


class LessonCard(View):
    """Sits above the settings while a lesson is open."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.layout = pn.Column(sizing_mode="stretch_width", margin=0, css_classes=["lesson"])
        # Presenting hides the settings, and the equations among them. So does the Lab its experts'.
        self.equations = text(
            sizing_mode=None,
            styles={"flex": "none", "width": "min(20em, 100%)"},
            css_classes=["lesson-equations"],
        )
        self.everything = styled(pn.widgets.Checkbox, label="all pictures", align="center")
        self.everything.css_classes = ["all-pictures"]
        self.everything.param.watch(self._focus_or_not, "value")
        self._pictures: dict[str, list[str]] = {}  # Those that the step names, by their view.
        self.follow(self._show, "lesson", "step")
        self.follow(self._offer_everything, "lesson", "step", "tab", "lab_view")
        self.follow(self._typeset, "group", "atlas", "present", "tab", "lab_view")

    def _focus_or_not(self, *_: object) -> None:
        self.state.focus = {} if self.everything.value else self._pictures

    def _offer_everything(self) -> None:
        """Only on the view in which the step hides some pictures."""
        self.everything.visible = bool(self._pictures.get(self.state.view or self.state.tab))

    def _typeset(self) -> None:
        state = self.state
        markup = equations.of_group(state.atlas and state.atlas.result.fit, state.group)
        hidden = state.present or state.group not in groups_in_view(state)
        self.equations.param.update(object=markup, visible=bool(hidden and markup))

    def _show(self) -> None:
        state, name = self.state, self.state.lesson
        lesson = find_lesson(name) if name else None
        if lesson is None:
            self.layout.objects, state.group, state.focus = [], "", {}
            if name:
                state.say(
                    "This server does not have the lesson in the link; its settings are kept."
                )
            return
        step, last = min(state.step, len(lesson.steps) - 1), len(lesson.steps) - 1
        shown = lesson.steps[step]
        self._pictures, self.everything.value = {shown.view: list(shown.pictures)}, False
        state.param.update(group=shown.group, focus=self._pictures)
        body = pn.pane.Markdown(
            lesson.steps[step].text,
            renderer_options={"html": False},
            disable_math=True,
            stylesheets=[style("text.css")],
            css_classes=["lesson-text"],
            styles={"flex": "1"},
            sizing_mode="stretch_width",
            margin=0,
        )
        moves = [
            button("Back", functools.partial(state.open_step, name, step - 1), disabled=not step)
        ]
        if step < last:
            moves.append(
                button("Next", functools.partial(state.open_step, name, step + 1), primary=True)
            )
            moves.append(button("Close", state.close_lesson))
        else:
            moves.append(
                button(
                    "Finish",
                    lambda: state.close_lesson(tab="lessons"),
                    primary=True,
                )
            )
        styles = {
            "background": "var(--accent-soft)",
            "padding": "10px 14px 12px",
            "gap": "6px 24px",
            "flex-direction": "var(--lesson-flow, column)",
            "border-bottom": "1px solid var(--line)",
        }
        heading = text(
            title(lesson.title, figure=f"{step + 1}/{last + 1}"), css_classes=["lesson-title"]
        )
        self.layout.objects = [
            pn.Column(
                pn.Column(
                    heading,
                    row(*moves, self.everything, gap="6px"),
                    margin=0,
                    styles={"gap": "6px", "width": "var(--lesson-side, 100%)", "flex": "none"},
                ),
                body,
                self.equations,
                styles=styles,
                sizing_mode="stretch_width",
                margin=0,
            )
        ]
