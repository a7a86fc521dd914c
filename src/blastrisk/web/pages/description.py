"""The user's own description of the site, which is kept in a file beside the study."""

from itertools import chain, count
from pathlib import Path

from nicegui import ui

from blastrisk.errors import InputError
from blastrisk.report.atomic import replacing
from blastrisk.study import FileCache
from blastrisk.study.definition import decoded
from blastrisk.study.reading import Reading, Where
from blastrisk.web.pages.widgets import (
    box,
    button,
    choose,
    faults_shown,
    is_open,
    sheet,
    text,
    typed_in,
)
from blastrisk.web.workbench import Workbench

_KEY = ("report", "description")
_MARKS = (
    'It is the first section of the report. An empty line ends a paragraph, "#" starts a heading, '
    'and "-" an item of a list. Undo does not take back what is written to the file.'
)


def describe(bench: Workbench) -> None:
    with faults_shown():
        if not is_open(title := "Description of the site"):
            _edit(bench, title, _file_name(bench))


def _edit(bench: Workbench, title: str, name: str) -> None:
    path = bench.document.folder / name
    opened_with = _text_in(path)

    async def cancel() -> None:
        question = "What you have typed here has not been kept."
        is_same = await typed_in(words) == opened_with
        if is_same or await choose("Discard it?", question, "Discard it"):
            dialog.close()

    async def keep() -> None:
        written = await typed_in(words)
        with faults_shown():
            question = "Something else has written it since it was opened here."
            if _text_in(path) in (opened_with, written) or await choose(
                f"{name} has changed on disk", question, "Overwrite it"
            ):
                with replacing(path.parent, [path.name]) as staging:
                    (staging / path.name).write_text(written, "utf-8")
                bench.document.change({_KEY: name})
                bench.follow(files_changed=True)
                dialog.close()

    with sheet(title, "wide") as dialog:
        words = ui.textarea(value=opened_with).props("outlined autofocus rows=14")
        words.props["aria-label"] = "The description"
        text(_MARKS, "note")
        with box("actions line"):
            button("Cancel", cancel)
            button(f"Write it to {name}", keep, look="unelevated")
    dialog.props("no-backdrop-dismiss no-esc-dismiss")


def _file_name(bench: Workbench) -> str:
    """The one that the study names, or else a free one."""
    folder = bench.document.folder
    free = chain(["site.md"], (f"site-{number}.md" for number in count(2)))
    name = str(bench.document.get(_KEY) or next(n for n in free if not (folder / n).exists()))
    path = (folder / name).resolve()
    if path.suffix.lower() not in (".md", ".txt") or not path.is_relative_to(folder.resolve()):
        cause = "Only a .md or .txt file in the study's folder is edited here"
        raise InputError(cause, "Change it in another program, or empty the field")
    return name


def _text_in(path: Path) -> str:
    if not path.exists():
        return ""
    checked, _ = Reading(path.parent, Where(""), FileCache()).small_file(path.name)
    return decoded(checked.read_bytes())[0]
