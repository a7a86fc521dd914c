"""The small parts that pages share. Users' text goes only where the browser takes it as text."""

from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from nicegui import ui
from nicegui.elements.mixins.text_element import TextElement

from blastrisk.errors import InputError
from blastrisk.report.views.blocks import Block, Heading, Items, Paragraph, Picture, TextTable
from blastrisk.sentences import typeset

Action = Callable[..., Any]
FIELD = "dense outlined hide-bottom-space no-error-icon"


def box(classes: str, tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def text(words: str, classes: str = "", tag: str = "div") -> TextElement:
    return TextElement(tag=tag, text=typeset(words)).classes(classes)


def button(label: str, action: Action, icon: str | None = None, look: str = "flat") -> ui.button:
    return ui.button(label, on_click=action, icon=icon).props(f"{look} no-wrap")


def icon_button(icon: str, title: str, action: Action) -> ui.button:
    made = ui.button(icon=icon, on_click=action).props("flat round dense")
    made.props.update({"aria-label": title, "title": title})
    return made


def fold(title: str, is_open: bool = False) -> ui.expansion:
    return ui.expansion(title, value=is_open).classes("fold").props("dense :duration=100")


def show_blocks(blocks: Iterable[Block]) -> None:
    """Render a view in the workbench."""
    for block in blocks:
        match block:
            case Heading(words):
                text(words, tag="h3")
            case Paragraph(words, look):
                text(words, "note" * (look == "note"))
            case Items(items):
                for item in items:
                    text(item)
            case TextTable():
                grid(block, "prose")
            case Picture(svg, description):
                plot(svg, description)
            case _:
                raise NotImplementedError(f"The workbench cannot show a {type(block).__name__}")


def grid(table: TextTable, classes: str = "") -> None:
    if table.rows:
        with box(f"figures {classes}", "table"):
            with box("", "tr"):
                for _, title, _ in table.columns:
                    text(title, tag="th")
            for row in table.cells():
                with box("", "tr"):
                    for cell in row:
                        said = typeset(cell.text) + f" ({cell.under})" * bool(cell.under)
                        text(said, "over" * (cell.tone == "fail"), "td")
    if table.note:
        text(table.note, "note")


def plot(svg: str, description: str) -> None:
    """As an image, in which no script can run."""
    source = f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
    box("plot", "img").props.update(src=source, alt=description)


def top_bar() -> ui.element:
    """Starts a page."""
    ui.add_head_html('<link rel="stylesheet" href="/static/workbench.css">')
    ui.add_head_html('<script type="module" src="/static/page.js"></script>')
    with box("bar-top line", "header") as bar:
        box("", "img").props('src="/static/icon.svg" width=22 alt=blastrisk')
    return bar


@contextmanager
def sheet(title: str, classes: str = "") -> Iterator[ui.dialog]:
    """An open dialog, which is gone once it is closed."""
    with ui.context.client.content:
        dialog = ui.dialog(value=True).props(":transition-duration=100")
    dialog.on("hide", dialog.delete, [])
    with dialog, ui.card().classes(f"sheet {classes}"):
        text(title, tag="h2")
        yield dialog


async def choose(title: str, question: str, *answers: str) -> str | None:
    """The first answer is the safe one. None if the user cancels."""
    with sheet(title) as dialog:
        text(question)
        with box("actions line wrap"):
            button("Cancel", dialog.close)
            for answer in reversed(answers):
                look = "unelevated" if answer == answers[0] else "outline"
                button(answer, lambda answer=answer: dialog.submit(answer), look=look)
    chosen: str | None = await dialog
    return chosen


@contextmanager
def faults_shown() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        ui.notify(
            str(error), type="negative", multi_line=True, timeout=10_000, close_button="Close"
        )
