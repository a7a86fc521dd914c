"""Loads and copies rule sets: those in the folder `bundled`, and the user's own files."""

import hashlib
import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path

from blastrisk.errors import InputError, suggest
from blastrisk.rules.rule_set import RuleSet

RULE_SETS = ("dod", "nato", "norway", "atf", "germany", "finland", "france", "western-australia-an")
LARGEST_FILE = 1_000_000


def load_rule_set(name_or_path: str | Path) -> RuleSet:
    """One of `RULE_SETS`, or a file. A file's rule set is named after the file."""
    if isinstance(name_or_path, str) and name_or_path.lower() in RULE_SETS:
        return _built_in(name_or_path.lower())
    path = Path(name_or_path)
    # An edited copy must not pass for the original in a report.
    name = f"{path.stem} (own file)" if path.stem.lower() in RULE_SETS else path.stem
    return _parse(_content_of(path), name, str(path), built_in=False)


def copy_rule_set(name: str, path: Path) -> None:
    """Write out one of `RULE_SETS` for the user to edit."""
    if name.lower() not in RULE_SETS:
        raise InputError(f'There is no rule set "{name}" to copy', suggest(name, RULE_SETS))
    try:
        with path.open("xb") as file:
            file.write(_built_in_content(name.lower()))
    except FileExistsError:
        raise InputError("It is there already", "Name a new file", str(path)) from None


@cache
def _built_in(name: str) -> RuleSet:
    return _parse(_built_in_content(name), name, f"{name}.toml", built_in=True)


def _built_in_content(name: str) -> bytes:
    return (files("blastrisk.rules") / "bundled" / f"{name}.toml").read_bytes()


def _content_of(path: Path) -> bytes:
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(str(error.strerror), "Name a file that can be read", str(path)) from None
    if path.suffix:
        raise InputError("There is no such rule file", "Check the name and folder", str(path))
    raise InputError(
        f'There is no rule set "{path.name}"',
        f"Use one of {', '.join(RULE_SETS)}, or name a rule file",
    )


def _parse(content: bytes, name: str, file: str, built_in: bool) -> RuleSet:
    # Imported late, so that a command that reads no rule file starts without pydantic.
    from blastrisk.rules.rule_file import read_rule_file

    if len(content) > LARGEST_FILE:
        raise InputError("It is over 1 MB, too large for a rule file", "Check the name", file)
    try:
        keys = tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError("It is not UTF-8 text", "Save it as UTF-8", file) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is not valid TOML: {error}", "Correct that line", file) from None
    digest = hashlib.sha256(content).hexdigest()
    return read_rule_file(keys, file, name, digest, built_in)
