"""Runs `blastrisk serve` on loopback, and drives its page as a user would."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from playwright.sync_api import Page, expect, sync_playwright

# Only a ceiling: a loaded machine may take this long to compile the map's kernel.
PATIENCE_MS = 120_000
# A hand holds a button down, and takes this long between the clicks of a double-click.
HELD_MS, DOUBLE_CLICK_MS = 40, 150
LAPTOP, TABLET = {"width": 1366, "height": 768}, {"width": 820, "height": 1180}
_QUIET_CHROMIUM = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    folder: Path

    @property
    def port(self):
        return urlsplit(self.address).port

    @property
    def token(self):
        return self.address.rpartition("=")[2]

    def interrupt(self):
        """What it wrote to standard error."""
        self.process.send_signal(signal.SIGINT)
        return self.process.communicate(timeout=PATIENCE_MS / 1000)[1]


@contextmanager
def serving(folder, *options, state=None):
    """`state` is the folder for recovery copies, which is otherwise a new one."""
    # NiceGUI changes its ways when it sees pytest's variables.
    environment = {name: value for name, value in os.environ.items() if "PYTEST" not in name}
    with (
        TemporaryDirectory() as scratch,
        subprocess.Popen(
            [sys.executable, "-m", "blastrisk", "serve", ".", *options],
            cwd=folder,
            env=environment | {"XDG_STATE_HOME": str(state or scratch)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as process,
    ):
        try:
            address = re.search(r"http://\S+", process.stdout.readline())
            assert address, process.communicate()[1]
            yield Server(process, address[0], folder)
        finally:
            process.kill()


@contextmanager
def chromium():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=_QUIET_CHROMIUM
        )


@dataclass
class User:
    page: Page
    hosts: set = field(default_factory=set)
    """All that the page asked anything of."""
    errors: list = field(default_factory=list)

    @classmethod
    def opening(cls, browser, server, viewport=LAPTOP):
        page = browser.new_page(viewport=viewport, reduced_motion="reduce")
        page.set_default_timeout(PATIENCE_MS)
        user = cls(page)
        for event in ("request", "websocket"):
            page.on(event, lambda asked: user.hosts.add(urlsplit(asked.url).netloc))
        page.on("pageerror", lambda error: user.errors.append(str(error)))
        # A request that the security policy stops shows only here.
        page.on("console", lambda said: "Policy" in said.text and user.errors.append(said.text))
        page.goto(server.address)
        page.wait_for_selector("canvas.crowd[data-shapes]")
        return user

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click(delay=HELD_MS)

    def leave_dialog(self, button):
        self.press(button)
        expect(self.page.locator(".q-dialog")).to_have_count(0)

    def field(self, label):
        return self.page.get_by_label(label, exact=True).and_(self.page.locator("input")).last

    def beside(self, label):
        """The field with its hint or its fault."""
        return self.page.locator(".q-field", has=self.page.get_by_label(label, exact=True))

    def fill(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def choose(self, label, option):
        self.beside(label).last.locator(".q-field__native").click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.page.locator(".q-menu").wait_for(state="detached")

    def open(self, entry):
        self.page.locator(".site .entry", has_text=entry).first.click()
        self.page.locator(".form-head").wait_for()

    def back(self):
        self.press("Back to the list")
        self.page.locator(".entries").wait_for()

    def add(self, section, noun):
        """From the list, which shows only the usual kinds until there is one of another."""
        if self.page.get_by_label(f"Add to {section}").count():
            self.press(f"Add to {section}")
        else:
            self.press("Add another kind")
            self.page.locator(".q-menu").get_by_text(noun.title(), exact=True).click()
        self.page.locator(".form-head").wait_for()

    def on_map(self, right, down):
        """A point of the page, from pixels right of and below the map's centre."""
        box = self.page.locator(".site-map").bounding_box()
        return box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 + down

    def click_map(self, right, down):
        self.page.mouse.click(*self.on_map(right, down), delay=HELD_MS)

    def double_click(self, at):
        self.page.mouse.move(*at)
        for count in (1, 2):
            self.page.mouse.down(click_count=count)
            self.page.mouse.up(click_count=count)
            self.page.wait_for_timeout(DOUBLE_CLICK_MS)

    def draw(self, tool, *points):
        self.press(tool)
        self.page.locator(".prompt").wait_for()
        for point in points:
            self.click_map(*point)
        if len(points) > 1:
            self.press("Finish")
        expect(self.page.locator(".form-head h2")).to_have_text(tool)

    def centre_of(self, selector):
        # Handles are drawn anew with each result, so this is asked in one step.
        return self.page.wait_for_function(
            """selector => {
                const box = document.querySelector(selector)?.getBoundingClientRect();
                return box && [box.x + box.width / 2, box.y + box.height / 2];
            }""",
            arg=selector,
        ).json_value()

    def drag(self, start, end, steps=4):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        self.page.mouse.up()

    def upload(self, *paths, holding=None):
        self.press("Upload")
        if holding:
            self.choose("What it holds", holding)
        self.page.locator(".q-dialog input[type=file]").set_input_files(paths)

    def sees(self, state):
        """The results are "fresh", or the study is "faulty"."""
        expect(self.page.locator(".results")).to_have_attribute("data-state", state)

    def sees_verdict(self, word):
        expect(self.page.locator("[data-state=fresh] .verdict .word")).to_have_text(word)

    def rewrite(self, text):
        self.press("Study as text")
        self.page.locator("textarea").fill(text)
        self.leave_dialog("Apply")

    def save(self):
        self.press("Save")
        expect(self.page.locator(".saved")).to_have_text("Saved")
