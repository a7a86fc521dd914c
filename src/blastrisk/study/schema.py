"""The JSON Schema of a study, from which editors complete it and forms are made."""

import json
from importlib.resources import files

from blastrisk.study.keys.base import Keys, ListFileKeys, ListKeys
from blastrisk.study.keys.kinds import Schema
from blastrisk.study.keys.people_keys import AreaKeys, PlaceKeys, RouteKeys
from blastrisk.study.keys.range_keys import AssetKeys
from blastrisk.study.keys.setting_keys import (
    CriteriaKeys,
    DistanceKeys,
    MapKeys,
    ModelKeys,
    ReportKeys,
    TopKeys,
    UncertainKeys,
    UncertaintyKeys,
    WaiverKeys,
)
from blastrisk.study.keys.source_keys import BarrierKeys
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS

SCHEMA_FILE = "study.schema.json"


def all_sections() -> dict[str, type[Keys]]:
    """The keys of each table and list of a study, in the order in which they are shown."""
    sections: dict[str, type[Keys]] = {"report": ReportKeys}
    for name, each in SOURCE_SECTIONS.items():
        sections |= {name: each.keys, **each.lists}
    return sections | {
        "barriers": BarrierKeys,
        "places": PlaceKeys,
        "routes": RouteKeys,
        "areas": AreaKeys,
        "assets": AssetKeys,
        "models": ModelKeys,
        "criteria": CriteriaKeys,
        "distances": DistanceKeys,
        "waivers": WaiverKeys,
        "map": MapKeys,
        "uncertainty": UncertaintyKeys,
    }


def shipped_schema() -> str:
    """The text of `schema_text`, without the time that it takes to make."""
    return (files("blastrisk.study") / SCHEMA_FILE).read_text("utf-8")


def schema_text() -> str:
    return json.dumps(study_schema(), indent=1, ensure_ascii=False) + "\n"


def study_schema() -> Schema:
    """Each list's own keys are under `definitions`. A number has its SI unit as `x-unit`."""
    schema = TopKeys.json_schema()
    definitions = {"file": ListFileKeys.json_schema()}
    for section, model in all_sections().items():
        own = model.json_schema()
        if issubclass(model, ListKeys):
            definitions[section] = own
            own = {"type": "array", "items": _entry(section, own), "maxItems": model.MOST}
        schema["properties"][section] = own
    inputs = {"type": "array", "items": UncertainKeys.json_schema()}
    schema["properties"]["uncertainty"]["properties"]["inputs"] = inputs
    dialect = "http://json-schema.org/draft-07/schema#"
    return {"$schema": dialect, "title": "blastrisk study", **schema, "definitions": definitions}


def _entry(section: str, own: Schema) -> Schema:
    """A typed entry, or one that names a file and needs no other key."""

    def keys_of(name: str, keys: Schema) -> Schema:
        return {key: {"$ref": f"#/definitions/{name}/properties/{key}"} for key in keys}

    typed = {"$ref": f"#/definitions/{section}"}
    if section == "templates":
        return typed
    values = keys_of(section, own["properties"])
    rule = {"type": "object", "properties": values, "additionalProperties": False}
    by = {
        "description": 'Keys for each value of a column; "*" stands for all other values',
        "type": "object",
        "additionalProperties": {"type": "object", "additionalProperties": rule},
    }
    keys = {**keys_of("file", dict(ListFileKeys.kinds())), **values, "by": by}
    if "name" in values:
        was = {
            "description": "What the file said when the correction was made",
            "type": "object",
            "additionalProperties": {"type": ["number", "string", "boolean"]},
        }
        keys["correct"] = {
            "description": "Keys for single rows of the file, by their names; they go before all",
            "type": "object",
            "additionalProperties": {**rule, "properties": {**values, "was": was}},
        }
    return {"anyOf": [typed, {**rule, "properties": keys, "required": ["file"]}]}
