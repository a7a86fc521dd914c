"""Writes the generated parts of the docs: python -m blastrisk.validation.pages docs"""

import sys
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

from blastrisk.catalog import EVIDENCE, records
from blastrisk.validation.harness import (
    COLUMNS,
    ORIGINS,
    Comparison,
    by_source,
    comparisons,
    summary,
)

MARK = "<!-- The rest is written by: python -m blastrisk.validation.pages docs -->"
_LISTED_IN_FULL = 20


def current_pages(docs: Path) -> dict[Path, str]:
    """Each page as it should be: its own text down to `MARK`, then the generated part."""
    generated = {"reference/models.md": _catalog(), "reference/validation.md": _validation()}
    return {
        docs / name: (docs / name).read_text("utf-8").partition(MARK)[0]
        + "\n\n".join([MARK, *blocks])
        + "\n"
        for name, blocks in generated.items()
    }


def _catalog() -> Iterable[str]:
    yield "## The catalog"
    yield _table(("Evidence", "Meaning"), EVIDENCE.items())
    for topic, models in groupby(records().values(), key=lambda model: model.topic):
        yield f"### {topic.capitalize()}"
        rows = (
            (f"`{model.name}`", model.title, model.evidence, model.range_in_words, model.source)
            for model in models
        )
        yield _table(("Model", "What it gives", "Evidence", "Range", "Source"), rows)


def _validation() -> Iterable[str]:
    found = comparisons()
    for origin, title in ORIGINS.items():
        yield f"## {title}"
        yield summary(found, origin).removeprefix(f"{title}: ")
        for source, group in by_source(found, origin).items():
            shown = group if len(group) <= _LISTED_IN_FULL else _closest_calls(group)
            some = f" Of {len(group)} values, these come nearest to their tolerance."
            yield f"**{source}.**{'' if shown is group else some}"
            yield _table(COLUMNS, (each.cells() for each in shown))
            yield from dict.fromkeys(each.known for each in group if each.status == "known")


def _closest_calls(group: Sequence[Comparison]) -> list[Comparison]:
    """One for each model and quantity. The ratio is rounded so that all machines pick the same."""
    kinds = dict.fromkeys((each.model, each.quantity) for each in group)
    return [
        max(
            (each for each in group if (each.model, each.quantity) == kind),
            key=lambda each: round(abs(each.deviation) / (each.tolerance or 1), 3),
        )
        for kind in kinds
    ]


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    cells = ([cell.replace("|", "\\|").replace("*", "·") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


if __name__ == "__main__":
    for path, text in current_pages(Path(sys.argv[1])).items():
        path.write_text(text, "utf-8")
