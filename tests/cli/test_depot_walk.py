"""The walk in docs/guide/depot.md, followed as it is written."""

import re
import shlex
from pathlib import Path

MANUAL = Path(__file__).parents[2] / "docs/guide/depot.md"


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def edit(path, diff):
    text, lines = path.read_text("utf-8"), diff.splitlines()
    for old, new in zip(lines[::2], lines[1::2], strict=True):
        assert old[1:] in text
        text = text.replace(old[1:], new[1:])
    path.write_text(text, "utf-8")


def test_the_walk_leads_to_a_passing_depot(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL):
        if kind == "sh":
            for line in block.splitlines():
                ran = cli(*shlex.split(line)[1:])
                assert ran.status == 0, ran.err
        elif kind == "diff":
            edit(tmp_path / "moved" / "inventory.csv", block)
        else:
            assert set(words(block)) <= set(words(ran.out)), ran.out
    assert "PASS" in ran.out
    assert (tmp_path / "comparison.html").exists()
