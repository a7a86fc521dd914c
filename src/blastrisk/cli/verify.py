"""blastrisk verify: our results beside published ones."""

from typing import TYPE_CHECKING, Annotated

import typer

from blastrisk.cli.output import JsonFlag, print_json, print_table
from blastrisk.errors import InputError, suggest

if TYPE_CHECKING:
    from blastrisk.validation.accidents import Prediction

MISSED = 1


def command(
    model: Annotated[str | None, typer.Argument(help="Only this model or rule set.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Recompute every published value. Exit status 1 on a miss.

    Trials and accidents are shown beside each model's prediction. A miss there fails nothing.
    """
    from blastrisk.cli.calculator.quantities import or_null
    from blastrisk.validation import accidents
    from blastrisk.validation.harness import COLUMNS, ORIGINS, by_source, comparisons, summary

    every, predictions = comparisons(), accidents.predictions()
    found = [each for each in every if model in (None, each.model)]
    predicted = [each for each in predictions if model in (None, each.model)]
    if not found and not predicted:
        checked = dict.fromkeys([each.model for each in every] + [p.model for p in predictions])
        raise InputError(
            f'There are no values to verify "{model}" by', suggest(str(model), checked)
        )
    passed = all(each.status != "MISS" for each in found)
    if as_json:
        keys = ["origin", "model", "quantity", "case", "unit", "published", "ours"]
        keys += ["deviation", "tolerance", "source", "known"]
        checks = [
            {key: or_null(getattr(each, key)) for key in keys} | {"status": each.status.lower()}
            for each in found
        ]
        print_json(
            {"passed": passed, "checks": checks, "accidents": list(map(_as_json, predicted))}
        )
    else:
        for origin, title in ORIGINS.items():
            for source, group in by_source(found, origin).items():
                print(f"{title}. Source: {source}\n")
                print_table(COLUMNS, (each.cells() for each in group))
                for reason in dict.fromkeys(each.known for each in group if each.status == "known"):
                    print(f"Known: {reason}")
                print()
        for event, rows in accidents.by_event(predicted).items():
            print(f"{event}. {accidents.SOURCES[event]}\n")
            print_table(accidents.HEADER, (each.cells() for each in rows))
            print()
        for origin in ORIGINS:
            print(summary(found, origin))
        if predicted:
            print(f"{accidents.TITLE}: {accidents.tally(predicted)}")
    if not passed:
        raise typer.Exit(MISSED)


def _as_json(prediction: "Prediction") -> dict[str, object]:
    from blastrisk.validation.accidents import SOURCES

    keys = ["event", "case", "model", "unit", "observed", "observed_low", "observed_high"]
    keys += ["predicted", "ratio", "allowed_factor", "status"]
    return {key: getattr(prediction, key) for key in keys} | {"source": SOURCES[prediction.event]}
