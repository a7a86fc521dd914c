"""Bytes to text, in whatever encoding a program saved them."""

import codecs

from blastrisk.errors import InputError
from blastrisk.findings import Finding

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WINDOWS = "cp1252"
_NAME_IT = 'Give it beside `file` in the study, such as encoding = "cp1250"'


def decode(data: bytes, stated: str | None, label: str) -> tuple[str, str, list[Finding]]:
    """The text, its encoding, and a finding if that was a guess."""
    if data.startswith(
        (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite format", b"\x1f\x8b", b"%PDF")
    ):
        raise InputError(
            "This is not a text file, whatever its name says",
            "Give it the ending of its real format, such as .xlsx, or save it as text",
        )
    encoding = next((name for mark, name in _MARKED if data.startswith(mark)), None)
    encoding = encoding or known_encoding(stated) or _unmarked_utf16(data)
    findings = []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise InputError(f"The file's encoding is not {encoding}", _NAME_IT) from None
        text, encoding = data.decode(WINDOWS, errors="replace"), WINDOWS
        findings.append(Finding.of("encoding-guessed", label))
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("This is not a text file, or it is damaged", "Save it again as UTF-8 text")
    return text, encoding or "utf-8", findings


def known_encoding(stated: str | None) -> str | None:
    if stated is None:
        return None
    try:
        "a".encode(stated)
    except (LookupError, ValueError):
        raise InputError(
            f'"{stated}" is not an encoding', 'Use one such as "utf-8", "cp1252" or "utf-16"'
        ) from None
    return stated


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return encoding
    return None
