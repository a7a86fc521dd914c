"""What a release gives and offers, in a form that later versions are compared with.

At a release, run `python tests/released/freeze.py FOLDER`. It records each study under
FOLDER/studies, and the public names and flags.
"""

import inspect
import json
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

import blastrisk
from blastrisk.cli.app import COMMANDS

LISTS = ("places", "areas", "routes")


def figures_of(folder):
    """The risks, F-N curve, distances and verdict of a study, each under a flat name."""
    with TemporaryDirectory() as out:
        assessment = blastrisk.assess(blastrisk.load_study(folder))
        (written,) = blastrisk.write_results(assessment, out, formats=["json"])
        results = json.loads(written.read_text("utf-8"))
    figures = {key: results[key] for key in ("verdict", "people", "expected_fatalities")}
    figures |= {f"by_cause/{cause}": risk for cause, risk in results["by_cause"].items()}
    figures["fn"] = [point["frequency"] for point in results["fn"]]
    for key in LISTS:
        figures[f"{key}/individual_risk"] = [row["individual_risk"] for row in results[key]]
        figures[f"{key}/expected_fatalities"] = [row["expected_fatalities"] for row in results[key]]
    for row in results["scenarios"]:
        figures[f"scenarios/{row['name']}"] = [row["frequency"], row["expected_fatalities"]]
    for row in results["distances"]:
        pair = f"distances/{row['rules']}/{row['store']}/{row['site']}"
        figures[pair] = [row["status"], row["required_m"], row["actual_m"]]
    if spread := results["uncertainty"]:
        figures["uncertainty"] = [*spread["expected_fatalities"].values(), spread["chance_of_fail"]]
    risk = assessment.location_risk().values
    figures["map/cells_over"] = [int((risk >= level).sum()) for level in (1e-5, 1e-6, 1e-7)]
    return figures


def public_interface():
    """Each public function, class and command, with its parameters or flags in their order."""
    found = {}
    for module in (blastrisk, blastrisk.blast, blastrisk.harm):
        for name in module.__all__:
            found[f"{module.__name__}.{name}"] = _parameters(getattr(module, name))
    for method in (blastrisk.Study.with_values, blastrisk.Assessment.only):
        found[method.__qualname__] = _parameters(method)
    for name in (name for names in COMMANDS.values() for name in names):
        command, app = import_module(f"blastrisk.cli.{name}").command, typer.Typer()
        if isinstance(command, typer.Typer):
            app = command
        else:
            app.command()(command)
        found |= _flags(f"blastrisk {name}", typer.main.get_command(app))
    return found


def _parameters(thing):
    """Classes are made by the product, so only their names are promised."""
    if not inspect.isfunction(thing):
        return []
    signature = inspect.signature(thing)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return [f"keyword {each}" if each.kind == each.KEYWORD_ONLY else str(each) for each in bare]


def _flags(name, command):
    flags = [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]
    found = {name: [flag for flag in flags if flag[0] == "-" and "completion" not in flag]}
    for inner, subcommand in getattr(command, "commands", {}).items():
        found |= _flags(f"{name} {inner}", subcommand)
    return found


def _write(path, table):
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    release = Path(sys.argv[1])
    _write(release / "interface.json", public_interface())
    for study in sorted((release / "studies").iterdir()):
        _write(study / "figures.json", figures_of(study))
