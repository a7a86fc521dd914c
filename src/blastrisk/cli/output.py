"""What commands print. Users' text is never read as markup."""

import json
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

from blastrisk.numbers import shortened
from blastrisk.report.views.blocks import Block, Cell, Facts, Heading, Items, Paragraph, TextTable

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON alone, in SI units.")]


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def warn(text: str) -> None:
    print(f"Warning: {printable(text)}", file=sys.stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Plain aligned columns, never cut short, so that they can be copied or piped."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in (header, ["-" * width for width in widths], *lines[1:]):
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def print_blocks(blocks: Iterable[Block], widest_cell: int = 2000) -> None:
    """Render a view on the terminal. Caveats go to standard error, and pictures are left out."""
    for block in filter(None, blocks):
        match block:
            case Heading(text):
                print(f"\n{printable(text)}:")
            case Paragraph(text, "caveat"):
                warn(text)
            case Paragraph(text, "note"):
                _print_wrapped(text, 2)
            case Paragraph(text):
                print(printable(text))
            case Items(items, is_numbered):
                for number, item in enumerate(items, start=1):
                    print(f"  {f'{number}.' if is_numbered else '-'} {printable(item)}")
            case Facts(title, values):
                print(printable(title))
                width = min(max((len(key) for key, *_ in values), default=0), 28)
                for key, text, is_default in values:
                    _print_wrapped(
                        f"  {key:<{width}}  {text}{' (default)' * is_default}", width + 4
                    )
            case TextTable():
                rows = ([_one_line(cell, widest_cell) for cell in row] for row in block.cells())
                print()
                print_table([title for _, title, _ in block.columns], rows)
                print(block.note)


def printable(text: str) -> str:
    """The text without the control characters by which a name could rewrite the terminal."""
    return "".join(each if each.isprintable() else " " for each in text)


def _one_line(cell: Cell, widest: int) -> str:
    return printable(shortened(", ".join(filter(None, (cell.text, cell.under))), widest))


def _print_wrapped(text: str, indent: int) -> None:
    whole_words = textwrap.TextWrapper(
        100, "", " " * indent, break_long_words=False, break_on_hyphens=False
    )
    print(whole_words.fill(printable(text)))
