"""Changes to a study's text that leave the user's comments and order alone.

tomlkit is given one entry at a time. Given the whole file it would gather each list's entries in
one place, and take the comment above an entry for a part of the entry before.
"""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.items import AoT, InlineTable, Item, Table

KeyPath = tuple[str | int, ...]

_POINTS_ON_ONE_LINE = 4
_HEADER = re.compile(r"^[ \t]*\[.*\n", re.MULTILINE)


@dataclass
class _Block:
    """The keys at the top, a table with those within it, or one entry of a list."""

    path: KeyPath
    text: str
    gap: str = ""
    """The blank lines and comments after its last key."""


def edited(text: str, changes: Mapping[KeyPath, Any]) -> str:
    """None removes a key or an entry. An index just past the end of a list adds to it."""
    blocks = _blocks(text.removesuffix("\n") + "\n" if text else "")
    for path, value in changes.items():
        _change(blocks, path, value)
    return "".join(block.text + block.gap for block in blocks)


def value_at(tree: Any, path: KeyPath) -> Any:
    """None where the path leads nowhere."""
    for step in path:
        is_there = isinstance(tree, Mapping) and step in tree
        if not (is_there or (isinstance(tree, list) and step in range(len(tree)))):
            return None
        tree = tree[step]
    return tree


def inline(value: Any) -> str:
    """A value as TOML, on one line."""
    if isinstance(value, Mapping):
        pairs = [f"{tomlkit.key(key).as_string()} = {inline(each)}" for key, each in value.items()]
        return f"{{ {', '.join(pairs)} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, float) and 0 < abs(value) < 1e-3:
        spellings = (f"{value:.{digits}e}" for digits in range(17))
        return next(each for each in spellings if float(each) == value).replace("e-0", "e-")
    return tomlkit.item(value).as_string()


def _blocks(text: str) -> list[_Block]:
    blocks: dict[KeyPath, _Block] = {}
    counts: dict[str, int] = {}
    for header, piece in _pieces(text):
        path: KeyPath = ()
        for section, inner in tomllib.loads(header).items():
            if isinstance(inner, list):
                counts[section] = counts.get(section, -1) + 1
            path = (section, counts[section]) if section in counts else (section,)
        block = blocks.setdefault(path, _Block(path, ""))
        lines = (block.text + block.gap + piece).split("\n")[:-1]
        end = max((n + 1 for n, line in enumerate(lines) if line.strip()[:1] not in "#"), default=0)
        # With no keys at the top, new ones go below the file's opening comments.
        end = end or len(lines)
        block.text, block.gap = (
            "".join(f"{line}\n" for line in part) for part in (lines[:end], lines[end:])
        )
    return list(blocks.values())


def _pieces(text: str) -> Iterator[tuple[str, str]]:
    """Each header, and the text from it to the next. A line within a value is no header."""
    start, header = 0, ""
    for found in _HEADER.finditer(text):
        try:
            tomllib.loads(found[0])
            tomllib.loads(text[start : found.start()])
        except tomllib.TOMLDecodeError:
            continue
        yield header, text[start : found.start()]
        start, header = found.start(), found[0]
    yield header, text[start:]


def _change(blocks: list[_Block], path: KeyPath, value: Any) -> None:
    section = path[0]
    kin = [block for block in blocks if block.path[:1] == (section,)]
    if len(path) == 1 and kin and value is None:
        for block in kin:
            _drop(blocks, block)
    elif owner := next((each for each in kin if path[: len(each.path)] == each.path), None):
        if path == owner.path and value is None:
            _drop(blocks, owner)
        else:
            _edit(owner, (section, 0, *path[2:]) if len(owner.path) == 2 else path, value)
    elif len(path) == 1 or section in tomllib.loads(blocks[0].text):
        _edit(blocks[0], path, value)
    elif value is not None:
        _add(blocks, kin[-1] if kin else blocks[-1], path, value)


def _add(blocks: list[_Block], before: _Block, path: KeyPath, value: Any) -> None:
    name = tomlkit.key(str(path[0])).as_string()
    if isinstance(path[1], int):
        block = _Block(path[:2], f"[[{name}]]\n")
        for key, each in value.items():
            _edit(block, (path[0], 0, key), each)
    else:
        block = _Block(path[:1], f"[{name}]\n")
        _edit(block, path, value)
    block.gap, before.gap = before.gap, "\n"
    blocks.insert(blocks.index(before) + 1, block)


def _drop(blocks: list[_Block], block: _Block) -> None:
    position = blocks.index(block)
    before = blocks[position - 1]
    before.gap = before.gap + block.gap if before.gap.strip() else block.gap
    del blocks[position]
    for later in blocks[position:]:
        if later.path[0] == block.path[0] and isinstance(later.path[-1], int):
            later.path = later.path[0], later.path[-1] - 1


def _edit(block: _Block, path: KeyPath, value: Any) -> None:
    document = tomlkit.parse(block.text)
    if value is not None:
        _put(document, path, value)
    elif value_at(document, path) is not None:
        del value_at(document, path[:-1])[path[-1]]
    block.text = tomlkit.dumps(document).rstrip("\n") + "\n"


def _put(document: Any, path: KeyPath, value: Any) -> None:
    parent: Any = value_at(document, path[:-1])
    key = path[-1]
    fits = isinstance(parent, list if isinstance(key, int) else Mapping)
    if not fits:
        _put(document, path[:-1], [value] if isinstance(key, int) else {key: value})
    elif isinstance(parent, list) and key == len(parent):
        parent.append(_table(value) if isinstance(parent, AoT) else _item(value))
    elif isinstance(parent, InlineTable) and key not in parent:
        # tomlkit would add it without a space after the comma.
        _put(document, path[:-1], {**parent.unwrap(), key: value})
    elif key in ("by", "correct") and isinstance(parent, Table):
        parent[key] = tomlkit.table(is_super_table=True)
        for column, rules in value.items():
            parent[key][column] = _table(rules)
    else:
        parent[key] = _item(value)


def _table(values: Mapping[str, Any]) -> Table:
    table = tomlkit.table(is_super_table=False)
    for key, value in values.items():
        table[key] = _item(value)
    return table


def _item(value: Any) -> Item:
    text = inline(value)
    if isinstance(value, list) and len(value) > _POINTS_ON_ONE_LINE and isinstance(value[0], list):
        text = "[\n" + "".join(f"  {inline(point)},\n" for point in value) + "]"
    return tomlkit.value(text)
