"""A harm model as it is typed: NAME, or NAME:option=value:option=value."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from blastrisk.errors import InputError, Problems

if TYPE_CHECKING:
    from blastrisk.harm.registry import HarmModel

CHOICE_HELP = 'A name from "blastrisk models", with any settings: "bowen:body-mass=90kg".'


def split_choice(text: str) -> tuple[str, dict[str, str]]:
    # Only a colon that starts a setting splits, so that a path may have a drive letter.
    name, *settings = re.split(r":(?=\s*[\w-]+\s*=)", text.strip())
    if ":" in name:
        raise InputError(f'"{text}" cannot be read', "Write it like bowen:orientation=prone")
    pairs = (setting.split("=", 1) for setting in settings)
    return name, {key.strip().replace("-", "_"): value.strip() for key, value in pairs}


def chosen_model(text: str) -> "HarmModel":
    from blastrisk.harm.registry import harm_model

    name, typed = split_choice(text)
    model, options = harm_model(name), dict[str, object](typed)
    if "curves" in typed:
        from blastrisk.cli.calculator.files import read_damage_curves

        options["curves"] = read_damage_curves(Path(typed["curves"]))
    return model.with_options(**options)


def chosen_models(texts: Sequence[str], problems: Problems) -> dict[str, "HarmModel"]:
    """Each model under the text that chose it."""
    models = {}
    for text in texts:
        with problems.at(""):
            models[text] = chosen_model(text)
    return models


def named_files(texts: Iterable[str]) -> list[Path]:
    """The files that these choices read."""
    settings = (split_choice(text)[1] for text in texts)
    return [Path(each["curves"]) for each in settings if "curves" in each]
