"""The manual's examples run as written, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import blastrisk

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def block(page, language):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.search(f"```{language}\n(.*?)```", text, re.DOTALL)[1]


def test_the_first_study_fails_as_the_manual_says(cli, tmp_path):
    (tmp_path / "study.toml").write_text(block("guide/first-study.md", "toml"))
    assert cli("run", tmp_path, "--strict", "--formats", "json").status == 3


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(block("reference/python.md", "python"), {})
    assert (tmp_path / "results" / "results.gpkg").is_file()


def test_every_public_name_is_in_the_manual():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    names = [*blastrisk.__all__, *blastrisk.blast.__all__, *blastrisk.harm.__all__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
