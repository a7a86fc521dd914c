"""The study file's text, read into plain keys."""

import codecs
import hashlib
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from blastrisk.errors import InputError
from blastrisk.study.files.guards.file_checks import check_file, faults_in

STUDY_FILE = "study.toml"
LARGEST_STUDY = 5_000_000
# The parser's time grows with the square of a key's parts.
_LONG_KEY = re.compile(
    r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,200}+"|'[^'\n]{0,200}+')[ \t]*+){50}"""
)


@dataclass(frozen=True)
class Definition:
    path: Path
    keys: dict[str, Any]
    sha256: str
    is_unicode: bool


def study_file(path: Path | str) -> Path:
    """The file itself, or the one in a folder."""
    path = Path(path)
    return path / STUDY_FILE if path.is_dir() else path


def read_definition(path: Path | str) -> Definition:
    path = study_file(path)
    if not path.exists():
        raise InputError(
            "There is no such study",
            "Name a study file or its folder, or start one with `blastrisk init`",
            str(path),
        )
    with faults_in(path.name):
        check_file(path)
        if path.stat().st_size > LARGEST_STUDY:
            raise InputError(
                f"The study file is over {LARGEST_STUDY:,} bytes",
                "Keep long lists in files of their own, and name them with `file`",
            )
        content = path.read_bytes()
        text, is_unicode = decoded(content)
        keys = _parsed(text)
    return Definition(path, keys, hashlib.sha256(content).hexdigest(), is_unicode)


def decoded(content: bytes) -> tuple[str, bool]:
    """The text, and whether it was Unicode rather than an older Windows editor's own encoding."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text, is_unicode = content.decode("utf-16" if is_wide else "utf-8-sig"), True
    except UnicodeDecodeError:
        text, is_unicode = content.decode("cp1252", errors="replace"), False
    return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a"), is_unicode


def _parsed(text: str) -> dict[str, Any]:
    if "\x00" in text:
        raise InputError("This is not a study file", f"Name the {STUDY_FILE} that refers to it")
    try:
        if not _LONG_KEY.search(text):
            return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        written = text.split("\n")[int(line[1]) - 1] if line else ""
        raise InputError(f"It is not valid TOML: {str(error)[:200]}", _remedy(written)) from None
    except (ValueError, RecursionError):
        pass
    raise InputError("A number or key is too long, or lists nest too deeply", "Simplify it")


def _remedy(line: str) -> str:
    for pattern, remedy in (
        (r"[“”„‘’«»]", 'Use straight quotes, ", in place of curly ones'),
        (r"[\xa0\u2000-\u200b\u202f]", "Retype the spaces in that line: one is not a plain space"),
        (r'".*\\', "Write a path with forward slashes"),
        (r"=\s*-?\d+,\d+\s*(#|$)", "Write a decimal point in place of the comma"),
        (r"""=\s*(?!true|false)[^"'\[{#]*[a-df-zA-DF-Z]""", 'Put text and units in quotes: "10 t"'),
    ):
        if re.search(pattern, line[:500]):
            return remedy
    return "Correct that line; a key is given once, and each entry of a list starts with [[name]]"
