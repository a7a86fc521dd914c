"""Renders blocks as one offline HTML file."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from blastrisk import numbers
from blastrisk.assessment.assessment import Assessment
from blastrisk.report import style
from blastrisk.report.views.blocks import Cell, Section, shown_text
from blastrisk.report.views.contents import Contents, report_contents
from blastrisk.report.views.first_page import FirstPage

_LONGEST_WORD = 18


def render_page(title: str, sections: Sequence[Section], front: FirstPage | None = None) -> str:
    template = _environment().get_template("report.html" if front else "base.html")
    return template.render(title=title, sections=sections, front=front)


def render_report(assessment: Assessment, contents: Contents | None = None) -> str:
    """One file that asks for nothing else. The same assessment gives the same text."""
    front, sections = contents or report_contents(assessment)
    return render_page(f"{assessment.study.name}: risk assessment", sections, front)


def write_report(assessment: Assessment, contents: Contents, path: Path) -> None:
    path.write_bytes(render_report(assessment, contents).encode())


def _as_html(value: object) -> object:
    """Text is escaped, and its powers of ten are raised in the page's own font."""
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    parts = enumerate(shown_text(value))
    return Markup("".join(f"<sup>{part}</sup>" if n % 2 else escape(part) for n, part in parts))


def _has_long_word(cell: Cell) -> bool:
    """Such a word must be broken, or its table would be wider than the paper."""
    return any(len(word) > _LONGEST_WORD for word in f"{cell.text} {cell.under}".split())


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_as_html,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    colours = {"ink": style.INK, "muted": style.MUTED, "rule": style.RULE, **style.VERDICTS}
    variables = "".join(f"--{name}:{colour};" for name, colour in colours.items())
    sheet = (files(__package__) / "templates" / "page.css").read_text("utf-8")
    environment.globals["css"] = Markup(f":root{{{variables}}}\n{sheet}")
    environment.filters["kind"] = lambda block: type(block).__name__.lower()
    environment.filters["share"] = lambda share: f"{100 * share:.2f}%"
    environment.filters["line"] = lambda text: escape(numbers.shortened(text, 200))
    environment.tests["unbroken"] = _has_long_word
    return environment
