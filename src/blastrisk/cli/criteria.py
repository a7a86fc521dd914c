"""blastrisk criteria: the sets of acceptance criteria."""

from typing import TYPE_CHECKING, Annotated

import typer

from blastrisk.cli.output import print_table

if TYPE_CHECKING:
    from blastrisk.risk.criteria.sets import Criteria


def command(
    name: Annotated[str | None, typer.Argument(help="One set, to print its file.")] = None,
) -> None:
    """List the sets of acceptance criteria, or print one's file to copy and edit."""
    from blastrisk.risk.criteria.sets import built_in, built_in_sets, built_in_text
    from blastrisk.risk.people import PARTIES

    if name is not None:
        # As bytes: a TOML file is UTF-8, whatever the console or a redirection would make of it.
        typer.echo(built_in_text(built_in(name).name).encode(), nl=False)
        return
    rows = (
        (each.name, *(_limits(each, party) for party in PARTIES), _societal(each), each.title)
        for each in built_in_sets().values()
    )
    print_table(("Set", *PARTIES.values(), "Also", "Title"), rows)
    print("\nLimits are individual risk a year, or with * location risk.")
    print("A party marked - is not assessed by that set.")


def _limits(criteria: "Criteria", party: int) -> str:
    from blastrisk.numbers import e_notation

    said = (
        " ".join([*rule.kinds, e_notation(rule.limit)])
        + ("*" if rule.measure == "location" else "")
        + (" an exercise" if rule.per == "exercise" else "")
        for rule in criteria.individual
        if party in rule.parties
    )
    return "; ".join(said) or "-"


def _societal(criteria: "Criteria") -> str:
    has = {"group risk": criteria.group, "F-N line": criteria.fn, "FAR": criteria.far}
    return ", ".join(name for name, limit in has.items() if limit)
