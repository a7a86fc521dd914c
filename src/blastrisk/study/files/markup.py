"""XML from someone else. A document type can name other files, so none is accepted."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NoReturn
from xml.parsers import expat

from blastrisk.errors import InputError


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
