"""`blastrisk distance`: the distance that a rule set asks for, or the quantity that it allows."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from blastrisk.cli.output import JsonFlag

_STORE, _SITE, _OTHER = "The store that explodes", "The exposed site", "With --to store"


def _text(help: str, panel: str | None = None, metavar: str = "WORD") -> typer.models.OptionInfo:
    return Option(help=help, rich_help_panel=panel, metavar=metavar, show_default=False)


def _flag(name: str, help: str, panel: str) -> typer.models.OptionInfo:
    return Option(name, help=help, rich_help_panel=panel)


def command(
    rules: Annotated[
        str,
        _text(
            "dod, nato, norway, atf, germany, finland, france, western-australia-an, "
            "or a rule file.",
            metavar="NAME",
        ),
    ],
    gaps: Annotated[
        str | None, _text("The rule set that fills what --rules lacks.", metavar="NAME")
    ] = None,
    neq: Annotated[
        str | None, _text('Net explosive quantity: "10 t", "39700 lb".', metavar="MASS")
    ] = None,
    mass: Annotated[
        str | None, _text("Instead of --neq for division 5.1: its own mass.", metavar="MASS")
    ] = None,
    distance: Annotated[
        str | None,
        _text('Instead of --neq: find the quantity that "400 m" allows.', metavar="LENGTH"),
    ] = None,
    store: Annotated[
        str | None, _text("open, light, medium, heavy or earth-covered.", _STORE, "TYPE")
    ] = None,
    division: Annotated[str, _text("1.1 (default) to 1.6, such as 1.4S, or 5.1.", _STORE)] = "1.1",
    mce: Annotated[
        str | None, _text("Maximum credible event of 1.2.1 or 1.6.", _STORE, "MASS")
    ] = None,
    face: Annotated[str | None, _text("front, side or rear; default the worst.", _STORE)] = None,
    barricaded: Annotated[bool, _flag("--barricaded", "Towards the site.", _STORE)] = False,
    volume: Annotated[str | None, _text('Such as "400 m3".', _STORE, "VOLUME")] = None,
    protective_roof: Annotated[
        bool, _flag("--protective-roof", "Of a heavy store.", _STORE)
    ] = False,
    compliant_cover: Annotated[
        bool, _flag("--compliant-cover", "The earth cover earns reduced distances.", _STORE)
    ] = False,
    contents: Annotated[str, _text("cased (default), uncased or fireworks.", _STORE)] = "cased",
    slow_burning: Annotated[bool, _flag("--slow-burning", "Of division 1.3.", _STORE)] = False,
    self_propelled: Annotated[
        bool, _flag("--self-propelled", "It holds items such as rockets.", _STORE)
    ] = False,
    to: Annotated[
        str | None,
        _text(
            "dwelling, vulnerable, office, workshop, outdoor, road, railway, path or store.",
            _SITE,
            "KIND",
        ),
    ] = None,
    party: Annotated[
        int | None, _text("Default 1 for an office or workshop, otherwise 3.", _SITE, "1|2|3")
    ] = None,
    people: Annotated[float | None, _text("In an office; default many.", _SITE, "N")] = None,
    traffic: Annotated[
        float | None,
        _text("Vehicles, railway passengers or walkers a day; default many.", _SITE, "N"),
    ] = None,
    protection: Annotated[str, _text("Of a workshop: barricaded, barricaded-roof.", _SITE)] = "",
    needs_no_help: Annotated[
        bool, _flag("--needs-no-help", "Of a vulnerable place: people can leave unaided.", _SITE)
    ] = False,
    row: Annotated[
        str | None, _text("Instead of --to: a row of the rule file, such as Z1.", _SITE, "NAME")
    ] = None,
    to_type: Annotated[str | None, _text("Its type; default open.", _OTHER, "TYPE")] = None,
    to_face: Annotated[str | None, _text("Its face that is exposed.", _OTHER)] = None,
    to_construction: Annotated[str | None, _text("7-bar, 3-bar or other.", _OTHER)] = None,
    to_barricaded: Annotated[bool, _flag("--to-barricaded", "It is barricaded.", _OTHER)] = False,
    to_compliant_cover: Annotated[
        bool, _flag("--to-compliant-cover", "Its earth cover complies.", _OTHER)
    ] = False,
    to_material: Annotated[
        str | None,
        _text("explosive (default), blasting-agent, ammonium-nitrate or emulsion.", _OTHER),
    ] = None,
    copy_to: Annotated[
        Path | None, _text("Write the rule set to a new file, to be edited.", metavar="FILE")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """The legal distance from a store, or the quantity that a distance allows.

    For example: blastrisk distance --rules nato --neq "10 t" --store heavy --to dwelling
    """
    from blastrisk.cli.distance_lookup import answer
    from blastrisk.rules.distance_question import SiteOptions, StoreOptions, read_question
    from blastrisk.rules.rule_library import copy_rule_set

    if copy_to is not None:
        copy_rule_set(rules, copy_to)
        print(f"Wrote {copy_to}. Edit it, then name it in a study or in --rules.", file=sys.stderr)
        return
    built = face, barricaded, volume, protective_roof, compliant_cover
    exploding = StoreOptions(store, division, mce, *built, contents, slow_burning, self_propelled)
    other = to_type, to_face, to_construction, to_barricaded, to_compliant_cover, to_material
    exposed = SiteOptions(to, row, party, people, traffic, protection, needs_no_help, *other)
    answer(read_question(rules, gaps, neq, mass, distance, exploding, exposed), as_json)
