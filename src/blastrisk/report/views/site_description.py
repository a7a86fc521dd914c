"""The user's own description of the site. Of Markdown, only headings and lists are understood."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from blastrisk.report.views.blocks import Block, Heading, Items, Paragraph, Uncut
from blastrisk.report.views.report_context import ReportContext

_MARK = re.compile(
    r"\s*(?:(?P<heading>#{1,6})|(?P<bullet>[-*+•])|(?P<number>\d{1,3})[.)])\s+(?=\S)"
)


@dataclass
class _Passage:
    kind: str
    """The group of `_MARK` that starts it; empty for a paragraph."""
    mark: str
    text: str


def site_description(report: ReportContext) -> Iterator[Block]:
    return description_blocks(report.study.description)


def description_blocks(text: str) -> Iterator[Block]:
    passages = _passages(text)
    top = min((len(each.mark) for each in passages if each.kind == "heading"), default=0)
    for kind, group in groupby(passages, lambda each: each.kind):
        if kind == "heading":
            yield from (Heading(Uncut(each.text), len(each.mark) > top) for each in group)
        elif kind == "bullet":
            yield Items([Uncut(each.text) for each in group])
        elif kind == "number":
            yield from _numbered(list(group))
        else:
            yield from (Paragraph(Uncut(each.text)) for each in group)


def _passages(text: str) -> list[_Passage]:
    """Each ends at an empty line, or where a heading or a list's item starts."""
    found: list[_Passage] = []
    is_open = False
    for line in map(str.strip, text.splitlines()):
        mark = _MARK.match(line)
        if mark:
            found.append(_Passage(mark.lastgroup or "", mark[0].strip(), line[mark.end() :]))
        elif line and is_open:
            found[-1].text += f" {line}"
        elif line:
            found.append(_Passage("", "", line))
        is_open = bool(line) and found[-1].kind != "heading"
    return found


def _numbered(items: list[_Passage]) -> Iterator[Block]:
    """A list counts from 1, so items that are numbered otherwise keep their numbers as text."""
    typed = [int(each.mark[:-1]) for each in items]
    if typed == list(range(1, len(items) + 1)) or set(typed) == {1}:
        yield Items([Uncut(each.text) for each in items], is_numbered=True)
    else:
        yield from (Paragraph(Uncut(f"{each.mark} {each.text}")) for each in items)
