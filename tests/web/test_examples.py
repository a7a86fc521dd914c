"""Each example is entered into an empty folder and brought from fail to pass, with no TOML."""

import os
import tomllib
from importlib.resources import files

import pytest
from playwright.sync_api import expect
from workbench_driver import User, serving

import blastrisk
from blastrisk.study.keys.base import Nested
from blastrisk.study.keys.composite import BySituation, During, Keyed, Many, Parts
from blastrisk.study.keys.kinds import Flag
from blastrisk.study.listed_rows import LISTS
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS
from blastrisk.web.choices import is_chosen
from blastrisk.web.entries import SETTINGS, model_of
from blastrisk.web.sketch import drawn_as
from blastrisk.web.typed import text_of
from blastrisk.web.wording import label_of

EXAMPLES = files("blastrisk") / "examples"
# The entry, the field and the text that make an example fail, unless it fails as it stands.
WORSE = {
    "quarry": ("M1", "Net explosive quantity", "30 t"),
    "depot": None,
    "plant": ("Pipe rupture", "Frequency", "1×10⁻⁵"),
    "range": ("Lane 1", "Rounds", "40,000"),
    "supplier": ("Nitrate shed", "Mass", "400 t"),
}


class Typist:
    """Enters a table of keys into the form that is open."""

    def __init__(self, user, within=None):
        self.user, self.within = user, within or user.page.locator(".site")

    def field(self, label):
        return self.within.get_by_label(label, exact=True).locator("visible=true")

    def fill(self, label, value, kind=None):
        field = self.field(label).and_(self.user.page.locator("input")).first
        field.fill(text_of(value, kind))
        field.press("Enter")

    def group(self, label):
        return Typist(self.user, self.within.get_by_role("group", name=label, exact=True))

    def enter(self, model, table):
        for key, value in table.items():
            kind, label = model.kinds()[key], label_of(key)
            if not self.field(label).count():
                folded = self.within.locator("[aria-expanded=false]", has_text="More values")
                # A fault may open it at any moment, and a click would then close it again.
                folded.evaluate_all("folds => folds.at(-1)?.click()")
                self.field(label).first.wait_for()
            if isinstance(kind, Flag):
                self.field(label).set_checked(value)
            elif is_chosen(kind):
                self.choose(label, [value])
            elif isinstance(kind, During) or (key == "rules" and isinstance(kind, Many)):
                self.choose(label, value, are_several=True)
            elif isinstance(kind, Many) and isinstance(kind.item, Nested):
                self.tables(label, kind.item.model, value if isinstance(value, list) else [value])
            elif isinstance(kind, Keyed):
                self.named(label, value)
            elif isinstance(kind, Parts) and not drawn_as(model, key):
                for name, part in zip(kind.kinds, value, strict=True):
                    self.group(label).fill(name, part)
            elif isinstance(kind, BySituation) and isinstance(value, dict):
                self.by_situation(label, value)
            else:
                self.fill(label, value, kind)

    def choose(self, label, options, are_several=False):
        page = self.user.page
        holder = self.within.locator(".q-field", has=page.get_by_label(label, exact=True))
        holder.locator(".q-field__native").first.click()
        for option in options:
            page.get_by_role("option", name=str(option), exact=True).click()
            expect(holder.first).to_contain_text(str(option))
        if are_several:
            page.keyboard.press("Escape")
        page.locator(".q-menu").wait_for(state="detached")

    def named(self, label, values):
        for name, value in values.items():
            self.group(label).fill("Add one, by its name", name)
            self.group(label).fill(name, value)

    def by_situation(self, label, values):
        tick = self.field(label).locator("xpath=following::*[@role='checkbox'][1]")
        tick.click()
        for name, value in values.items():
            self.group(label).fill(name, value)

    def tables(self, label, model, tables):
        for number, table in enumerate(tables, start=1):
            self.user.press(f"Add to {label}")
            part = self.within.locator(".part", has_text=f"No. {number}")
            part.get_by_text("Remove it").wait_for()
            Typist(self.user, part).enter(model, table)


def enter_study(user, folder):
    keys = tomllib.loads((folder / "study.toml").read_text("utf-8"))
    top = {key: value for key, value in keys.items() if key in model_of(()).kinds()}
    for path, title in SETTINGS.items():
        if table := keys.get(path[0]) if path else top:
            user.open(title)
            Typist(user).enter(model_of(path), table)
            user.back()
    # The hazards come last, since until then there is nothing to assess after each field.
    for section in sorted(LISTS, key=lambda each: each in SOURCE_SECTIONS):
        for table in map(dict, keys.get(section, ())):
            if name := table.pop("file", None):
                user.upload(folder / name, holding=section.title())
                user.leave_dialog("Add to the study")
            else:
                user.add(section, LISTS[section].NOUN)
            Typist(user).enter(LISTS[section], table)
            user.back()


@pytest.mark.parametrize("name", WORSE)
def test_an_example_is_built_and_brought_to_pass(browser, tmp_path, name):
    if name != "depot" and not os.environ.get("EVERY_EXAMPLE"):
        pytest.skip("each takes a minute: set EVERY_EXAMPLE=1")
    example = blastrisk.assess(blastrisk.load_study(EXAMPLES / name))
    with serving(tmp_path) as server:
        user = User.opening(browser, server)
        enter_study(user, EXAMPLES / name)
        user.save()
        built = blastrisk.assess(blastrisk.load_study(tmp_path))
        assert (built.verdict, built.reasons) == (example.verdict, example.reasons)
        assert built.expected_fatalities == example.expected_fatalities

        if WORSE[name]:
            user.open(WORSE[name][0])
            user.fill(*WORSE[name][1:])
        user.sees_verdict("fail")
        user.press("What would help")
        user.leave_dialog("Apply the recommendation")
        user.sees_verdict("pass")
        user.press("Undo")
        user.sees_verdict("fail")
        assert (user.errors, server.interrupt().count("Traceback")) == ([], 0)
        user.page.close()
