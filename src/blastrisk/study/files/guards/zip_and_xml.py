"""Checks on zip archives before they are unpacked, and on XML, which may not name other files."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, NoReturn
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from blastrisk.errors import InputError
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import damaged_unless_read

# Below this size, a file of blanks may pack to almost nothing and still do no harm.
_SMALL = 50_000_000


def checked_members(archive: ZipFile, limit: size_limits.SizeLimit) -> list[ZipInfo]:
    """The files in an archive. `zipfile` never unpacks more than the size that one states."""
    members = [member for member in archive.infolist() if not member.is_dir()]
    size_limits.MEMBERS.check(len(members))
    unpacked = sum(member.file_size for member in members)
    limit.check(unpacked)
    if unpacked > _SMALL:
        size_limits.PACKING_RATIO.check(unpacked / Path(str(archive.filename)).stat().st_size)
    for member in members:
        if re.search(r"^[/\\]|^\w:|(?:^|[/\\])\.\.(?:[/\\]|$)", member.filename):
            raise InputError(
                f'The archive holds "{member.filename[:80]}", which points outside it',
                "Pack the files again, with no such paths",
            )
        if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise InputError(
                "The archive is packed in an unusual way", "Unpack it, and name the file inside"
            )
    return members


def unpack(path: Path, folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """Unpack the files that end in `suffixes`, and those of geodatabases, as ordinary files."""
    unpacked = set()
    with damaged_unless_read("a zip archive"), ZipFile(path) as archive:
        for member in checked_members(archive, size_limits.UNPACKED_BYTES):
            member.filename = member.filename.replace("\\", "/")
            name = PurePosixPath(member.filename.lower())
            wanted = name.suffix in suffixes or name.parent.suffix == ".gdb"
            if wanted and not name.name.startswith("._"):
                unpacked.add(Path(archive.extract(member, folder)))
    return sorted(unpacked)


@contextmanager
def plain_parser(encoding: str | None = None) -> Iterator[expat.XMLParserType]:
    parser = expat.ParserCreate(encoding)
    parser.StartDoctypeDeclHandler = _refuse
    try:
        yield parser
    except expat.ExpatError as error:
        raise InputError(
            f"The file is not well-formed XML ({error})", "Save or export it again"
        ) from None


def refuse_document_type(stream: IO[bytes]) -> None:
    """Reads only as far as the first element, after which there can be none."""
    started: list[str] = []
    with plain_parser() as parser:
        parser.StartElementHandler = lambda name, _: started.append(name)
        while not started and (chunk := stream.read(65_536)):
            parser.Parse(chunk)


def _refuse(*_: object) -> NoReturn:
    raise InputError(
        "The file declares a document type (<!DOCTYPE ...>), which could bring in other files",
        "Remove the declaration, or export the file again",
    )
