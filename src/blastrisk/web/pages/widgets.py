"""The small parts that pages share. Users' text goes only where the browser takes it as text."""

from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from urllib.parse import unquote

from nicegui import ui
from nicegui.elements.mixins.text_element import TextElement

from blastrisk.errors import InputError
from blastrisk.report.views.blocks import Block, Cell, Heading, Items, Paragraph, Picture, TextTable
from blastrisk.sentences import typeset
from blastrisk.study.edits import Edit
from blastrisk.web.wording import without_toml

Action = Callable[..., Any]
Apply = Callable[[Sequence[Edit]], Any]
FIELD = "dense outlined hide-bottom-space no-error-icon"
_PART = 900_000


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


def show_blocks(blocks: Iterable[Block], apply: Apply | None = None) -> None:
    """Render a view in the workbench. With `apply`, a cell that has edits gets a button."""
    for block in blocks:
        match block:
            case Heading(words):
                text(words, tag="h3")
            case Paragraph(words, look):
                text(without_toml(words), "note" * (look == "note"))
            case Items(items, is_numbered, is_small):
                with box("note" * is_small + " items", "ol" if is_numbered else "div"):
                    for item in items:
                        text(without_toml(item), tag="li" if is_numbered else "div")
            case TextTable():
                grid(block, "prose", apply)
            case Picture(svg, description):
                plot(svg, description)
            case _:
                raise NotImplementedError(f"The workbench cannot show a {type(block).__name__}")


def grid(table: TextTable, classes: str = "", apply: Apply | None = None) -> None:
    if table.rows:
        with box(f"figures {classes}", "table"):
            with box("", "tr"):
                for _, title, _ in table.columns:
                    text(title, tag="th")
            for row in table.cells():
                with box("", "tr"):
                    for cell in row:
                        _cell(cell, row[0].text, apply)
    if table.note:
        text(table.note, "note")


def _cell(cell: Cell, row_title: str, apply: Apply | None) -> None:
    classes = "over" * (cell.tone == "fail")
    if not (apply and cell.edits):
        text(typeset(cell.text) + f" ({cell.under})" * bool(cell.under), classes, "td")
        return
    with box(classes, "td"):
        with box("line applicable"):
            text(cell.text, "grow")
            made = TextElement(tag="button", text="Apply").classes("apply")
            made.on("click", lambda: apply(cell.edits), [])
            named = dict.fromkeys(map(typeset, (row_title, cell.text)))
            made.props["aria-label"] = f"Apply: {', '.join(named)}"
        if cell.under:
            text(cell.under, "note")


def plot(svg: str, description: str) -> None:
    """As an image, in which no script can run."""
    source = f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
    box("plot", "img").props.update(src=source, alt=description)


def top_bar() -> ui.element:
    """Starts a page."""
    ui.add_head_html('<link rel="stylesheet" href="/static/workbench.css">')
    ui.add_head_html('<script type="module" src="/static/page.js"></script>')
    said = "blastrisk itself failed, so that was not done. The terminal has the details."
    ui.on_exception(lambda: ui.notify(said, type="negative", timeout=0, close_button="Close"))
    with box("bar-top line", "header") as bar:
        box("", "img").props('src="/static/icon.svg" width=22 alt=blastrisk')
    return bar


def is_open(title: str) -> bool:
    """Whether this page shows a dialog with that title, as it does after a double-click."""
    dialogs = (each for each in ui.context.client.elements.values() if isinstance(each, ui.dialog))
    return any(each.value and each.props.get("aria-label") == title for each in dialogs)


@contextmanager
def sheet(title: str, classes: str = "") -> Iterator[ui.dialog]:
    """An open dialog, which is gone once it is closed."""
    with ui.context.client.content:
        dialog = ui.dialog(value=True).props(":transition-duration=100")
    dialog.props["aria-label"] = title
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


async def typed_in(area: ui.textarea) -> str:
    """Its text, fetched in parts. Its `value` goes stale at 1 MB, which NiceGUI does not send."""
    whole, found = f"encodeURIComponent(getHtmlElement({area.id}).value.toWellFormed())", ""
    while True:
        code = f"{whole}.slice({len(found)}, {len(found) + _PART})"
        found += (part := await area.client.run_javascript(code, timeout=60))
        if len(part) < _PART:
            return unquote(found)


@contextmanager
def faults_shown() -> Iterator[None]:
    # The element whose event this is may be gone by the time of the fault.
    page = ui.context.client.content
    try:
        yield
    except (InputError, OSError) as error:
        said = without_toml(str(error))
        with page:
            ui.notify(said, type="negative", multi_line=True, timeout=10_000, close_button="Close")
