"""The manual's examples run as written, and its links lead somewhere."""

import re
import runpy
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


@pytest.mark.parametrize("page", ["transports", "supplier"])
def test_the_civil_examples_pass(cli, tmp_path, page):
    (tmp_path / "study.toml").write_text(block(f"guide/{page}.md", "toml"))
    assert cli("run", tmp_path, "--strict", "--formats", "json").status == 0


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(block("reference/python.md", "python"), {})
    assert (tmp_path / "results" / "results.gpkg").is_file()


def test_every_public_name_is_in_the_manual():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    names = [*blastrisk.__all__, *blastrisk.blast.__all__, *blastrisk.harm.__all__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text)] == []


def test_the_generated_pages_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs" / "generate")
    pages = runpy.run_path(ROOT / "docs" / "generate" / "__main__.py")["current_pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert not stale, "Run: python docs/generate"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    names = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"({name})" not in readme] == []
