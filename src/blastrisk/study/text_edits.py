"""Changes to a study's text that leave the user's comments and order alone.

tomlkit is given one entry at a time. Given the whole file it would gather each list's entries in
one place, and take the comment above an entry for a part of the entry before.
"""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, InlineTable, Item, Table

KeyPath = tuple[str | int, ...]

_POINTS_ON_ONE_LINE = 4
_HEADER = re.compile(r"^[ \t]*\[.*\n", re.MULTILINE)
_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}|'
    r"'{3}.*?'{3,5}|"
    r'"(?:\\.|[^"\\\n])*"|'
    r"'[^'\n]*'|(#[^\n]*)",
    re.DOTALL,
)
_KEY = re.compile(r"[ \t]*([\w-]+)[ \t]*=")
# Their tables are written under headers of their own.
_WITH_HEADERS = ("by", "correct")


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
    gap = before.gap + block.gap if before.gap.strip() else block.gap
    if comments := _lost_comments(block.text, ""):
        gap = f"{before.gap}{comments}{block.gap}"
    before.gap = gap
    del blocks[position]
    for later in blocks[position:]:
        if later.path[0] == block.path[0] and isinstance(later.path[-1], int):
            later.path = later.path[0], later.path[-1] - 1


def _edit(block: _Block, path: KeyPath, value: Any) -> None:
    document = tomlkit.parse(block.text)
    is_new = value_at(document, path) is None
    if value is not None:
        _put(document, path, value)
    elif not is_new:
        del value_at(document, path[:-1])[path[-1]]
    block.text = _with_comments(block.text, tomlkit.dumps(document).rstrip("\n") + "\n")
    if is_new and value is not None:
        _take_comment_back(block, str(path[-1]))


def _comments(text: str) -> Iterator[tuple[str, str]]:
    """Each comment, after the key on whose line it stands, if there is one."""
    for found in _STRING_OR_COMMENT.finditer(text):
        if found[1]:
            key = _KEY.match(text, text.rfind("\n", 0, found.start()) + 1)
            yield key[1] if key else "", found[1].rstrip()


def _lost_comments(old: str, new: str) -> str:
    """The comments that `new` lacks, as lines. One that stood beside a key now names it."""
    kept, lines = Counter(comment for _, comment in _comments(new)), []
    for key, comment in _comments(old):
        kept[comment] -= 1
        if kept[comment] < 0:
            lines.append(f"# {key}: {comment[1:].strip()}\n" if key else f"{comment}\n")
    return "".join(lines)


def _with_comments(old: str, new: str) -> str:
    """`new`, with the comments that it has lost where it first differs from `old`."""
    if not (lost := _lost_comments(old, new)):
        return new
    same = next((n for n, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), len(new))
    start = new.rfind("\n", 0, same) + 1
    text = new[:start] + lost + new[start:]
    return text if tomllib.loads(text) == tomllib.loads(new) else new + lost


def _take_comment_back(block: _Block, key: str) -> None:
    """A key that is typed again returns to the comment that it left behind."""
    own, blank, rest = (block.text + block.gap).partition("\n\n")
    name = re.escape(key)
    comments = [*re.finditer(rf"(?m)^# {name}: (.*)$", own)]
    lines = [*re.finditer(rf"\n({name} = [^#\n]*[^#\n\[])$", own, re.MULTILINE)]
    if len(comments) == len(lines) == 1 and comments[0].end() <= lines[0].start():
        (comment,), (line,) = comments, lines
        before, between = own[: comment.start()], own[comment.end() : line.start()]
        text = f"{before}{line[1]}  # {comment[1]}{between}{own[line.end() :]}{blank}{rest}"
        if tomllib.loads(text) == tomllib.loads(block.text) and text.endswith(block.gap):
            block.text = text.removesuffix(block.gap)
    elif lines and (left := re.match(rf"# {name}: (.*)\n", block.gap)):
        is_last = block.text.endswith(f"\n{lines[-1][1]}\n")
        if is_last:
            block.text, block.gap = f"{block.text[:-1]}  # {left[1]}\n", block.gap[left.end() :]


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
    elif _has_corners(old := value_at(parent, (key,)), value):
        _put_corners(old, value)
    elif path[-2:-1] == ("correct",) and isinstance(parent, Table) and parent.is_super_table():
        parent[str(key)] = _table(value)
    elif key in _WITH_HEADERS and isinstance(parent, Table):
        parent[key] = tomlkit.table(is_super_table=True)
        for column, rules in value.items():
            parent[key][column] = _table(rules)
    else:
        parent[key] = _item(value)


def _has_corners(old: Any, new: Any) -> bool:
    """Whether both are lists of points, and the old one has comments among them."""
    is_shape = isinstance(new, list) and all(isinstance(each, list) for each in new)
    return is_shape and isinstance(old, Array) and "#" in old.as_string()


def _put_corners(old: Array, new: list[Any]) -> None:
    """Corner by corner, so that each keeps the comment beside it."""
    corners = old.unwrap()
    first = next((n for n, (a, b) in enumerate(zip(corners, new, strict=False)) if a != b), None)
    first = min(len(corners), len(new)) if first is None else first
    for _ in range(len(corners) - len(new)):
        del old[first]
    for number in range(first, first + len(new) - len(corners)):
        old.insert(number, _item(new[number]))
    for number, (was, now) in enumerate(zip(old.unwrap(), new, strict=True)):
        if was != now:
            old[number] = _item(now)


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
