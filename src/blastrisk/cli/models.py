"""blastrisk models: the catalog."""

from dataclasses import asdict
from typing import Annotated

import typer

from blastrisk.catalog import EVIDENCE, ModelRecord, record, records
from blastrisk.cli.output import JsonFlag, print_blocks, print_json, print_table
from blastrisk.report.views.blocks import Facts


def command(
    name: Annotated[str | None, typer.Argument(help="One model, to see its whole record.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the models, or show one with its source, range and evidence."""
    chosen = list(records().values()) if name is None else [record(name)]
    if as_json:
        print_json([asdict(each) for each in chosen])
    elif name is not None:
        print_blocks([_facts(chosen[0])])
    else:
        rows = ((each.name, each.topic, each.evidence, each.title) for each in chosen)
        print_table(("Model", "Topic", "Evidence", "What it gives"), rows)
        print()
        for evidence, meaning in EVIDENCE.items():
            print(f"{evidence}: {meaning}.")


def _facts(model: ModelRecord) -> Facts:
    said = {
        "Source": model.source,
        "Evidence": f"{model.evidence}. {EVIDENCE[model.evidence]}.",
        "Inputs": ", ".join(model.inputs),
        "Range": model.range_in_words or "None is stated.",
        "Outside": model.outside,
        "Notes": model.notes,
    }
    return Facts(f"{model.name}: {model.title}", [(key, t, False) for key, t in said.items() if t])
