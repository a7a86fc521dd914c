"""One record for each model: its source, range and evidence.

The records are the TOML files in this folder. They feed `blastrisk models`, the docs and each
report, and the models read their ranges from them, so that a range is stated once.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Literal

from blastrisk.errors import InputError, suggest

Evidence = Literal["reproduced", "transcribed", "reconstructed", "recalled", "assumed"]

EVIDENCE: Mapping[Evidence, str] = {
    "reproduced": "Gives numbers that a publication printed",
    "transcribed": "Coefficients as published or as found in public implementations; "
    "no printed result to compare",
    "reconstructed": "Part of the published model was unavailable; the record says what filled it",
    "recalled": "A published figure written from memory: the source was not at hand",
    "assumed": "This project's own assumption",
}


@dataclass(frozen=True)
class Span:
    """The values of one input for which a model holds."""

    low: float
    high: float
    unit: str

    def __str__(self) -> str:
        return f"{self.low:,.10g} to {self.high:,.10g} {self.unit}".rstrip()


@dataclass(frozen=True)
class ModelRecord:
    name: str
    topic: str
    """The file that holds the record: blast, harm, debris, ..."""
    title: str
    source: str
    evidence: Evidence
    inputs: tuple[str, ...]
    outside: str
    """What the model does outside `valid`."""
    valid: Mapping[str, Span] = field(default_factory=dict)
    notes: str = ""

    @property
    def range_in_words(self) -> str:
        return "; ".join(f"{key.replace('_', ' ')} {span}" for key, span in self.valid.items())


@cache
def records() -> Mapping[str, ModelRecord]:
    found = {}
    for file in sorted(files(__name__).iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            for name, keys in tomllib.loads(file.read_text("utf-8")).items():
                keys["inputs"] = tuple(keys["inputs"])
                keys["valid"] = {key: Span(*span) for key, span in keys.get("valid", {}).items()}
                found[name] = ModelRecord(name, file.name.removesuffix(".toml"), **keys)
    return found


def record(name: str) -> ModelRecord:
    try:
        return records()[name]
    except KeyError:
        raise InputError(f'There is no model "{name}"', suggest(name, records())) from None
