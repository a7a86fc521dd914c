"""Writes the generated parts of the docs: python docs/generate"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

import reference

from blastrisk.catalog import EVIDENCE, records
from blastrisk.validation import accidents
from blastrisk.validation.accident_plot import ratio_plot
from blastrisk.validation.harness import (
    COLUMNS,
    ORIGINS,
    Comparison,
    by_source,
    comparisons,
    summary,
)

PAGES = Path(__file__).parents[1] / "reference"
MARK = "<!-- The rest is written by: python docs/generate -->"
_LISTED_IN_FULL = 20
_PLOT = "../images/accidents.png"


def current_pages() -> dict[Path, str]:
    """Each page as it should be: its own text down to `MARK`, then the generated part."""
    generated = {
        "models.md": _catalog(),
        "validation.md": _validation(),
        "study-keys.md": reference.study_keys(),
        "commands.md": reference.commands(),
        "findings.md": reference.finding_codes(),
    }
    return {
        PAGES / name: (PAGES / name).read_text("utf-8").partition(MARK)[0]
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
    predicted = accidents.predictions()
    yield f"## {accidents.TITLE}"
    yield accidents.tally(predicted)
    yield f"![Predicted over observed, for each trial and accident]({_PLOT})"
    for event, rows in accidents.by_event(predicted).items():
        yield f"**{event}.** {accidents.SOURCES[event]}"
        yield _table(accidents.HEADER, (each.cells() for each in rows))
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
    """An asterisk in a formula would start italics."""
    return reference.table(header, ([cell.replace("*", "·") for cell in row] for row in rows))


if __name__ == "__main__":
    for path, text in current_pages().items():
        path.write_text(text, "utf-8")
    ratio_plot(accidents.predictions()).savefig(PAGES / _PLOT, dpi=100)
