"""Choosing a lesson, and the card that walks through it."""

import functools
from html import escape

import panel as pn

from ..lessons import Lesson, find_lesson, load_lessons
from ..state import State
from ..theme import style
from .base import View, card, grid, row, text, title
from .controls import button


def _go(state: State, name: str, lesson: Lesson, step: int) -> None:
    state.open_step(name, step, lesson.steps[step].settings)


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
                    functools.partial(_go, state, name, lesson, 0),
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
        self.follow(self._show, "lesson", "step")

    def _show(self) -> None:
        state, name = self.state, self.state.lesson
        lesson = find_lesson(name) if name else None
        if lesson is None:
            self.layout.objects, state.group = [], ""
            if name:
                state.say(
                    "This server does not have the lesson in the link; its settings are kept."
                )
            return
        step, last = min(state.step, len(lesson.steps) - 1), len(lesson.steps) - 1
        state.group = lesson.steps[step].group
        body = pn.pane.Markdown(
            lesson.steps[step].text,
            renderer_options={"html": False},
            disable_math=True,
            stylesheets=[style("text.css")],
            sizing_mode="stretch_width",
            margin=0,
        )
        moves = [
            button("Back", functools.partial(_go, state, name, lesson, step - 1), disabled=not step)
        ]
        if step < last:
            moves.append(
                button("Next", functools.partial(_go, state, name, lesson, step + 1), primary=True)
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
            "gap": "6px",
            "border-bottom": "1px solid var(--line)",
        }
        heading = text(title(lesson.title, figure=f"{step + 1}/{last + 1}"))
        self.layout.objects = [
            pn.Column(
                heading,
                row(*moves, gap="6px"),
                body,
                styles=styles,
                sizing_mode="stretch_width",
                margin=0,
            )
        ]
