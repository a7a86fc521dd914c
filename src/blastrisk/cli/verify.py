"""blastrisk verify: our results beside published ones."""

from typing import Annotated

import typer

from blastrisk.cli.output import JsonFlag, print_json, print_table
from blastrisk.errors import InputError, suggest

MISSED = 1


def command(
    model: Annotated[str | None, typer.Argument(help="Only this model or rule set.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Recompute every published value. Exit status 1 on a miss."""
    from blastrisk.cli.calculator.quantities import or_null
    from blastrisk.validation.harness import COLUMNS, ORIGINS, by_source, comparisons, summary

    every = comparisons()
    found = [each for each in every if model in (None, each.model)]
    if not found:
        checked = dict.fromkeys(each.model for each in every)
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
        print_json({"passed": passed, "checks": checks})
    else:
        for origin, title in ORIGINS.items():
            for source, group in by_source(found, origin).items():
                print(f"{title}. Source: {source}\n")
                print_table(COLUMNS, (each.cells() for each in group))
                for reason in dict.fromkeys(each.known for each in group if each.status == "known"):
                    print(f"Known: {reason}")
                print()
        for origin in ORIGINS:
            print(summary(found, origin))
    if not passed:
        raise typer.Exit(MISSED)
