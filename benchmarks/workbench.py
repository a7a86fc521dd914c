"""The workbench in Chromium: how soon results follow an edit, and a city on its map."""

import shutil
import sys
import time
from collections.abc import Iterator
from importlib.resources import files
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from figure import Figure, show
from generated import NORTH, write_site

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from workbench_driver import User, chromium, serving

EDITS = {
    "quarry": ("M2", "Net explosive quantity", "{}00 kg"),
    "depot": ("igloos.csv", "x (east)", "31230{}"),
    "plant": ("Tank farm", "Volume", "{}000 m3"),
    "range": ("Lane 1", "Rounds", "{}000"),
    "supplier": ("Magazine 1", "Net explosive quantity", "{} t"),
}
# From the key that hands in an edit until the page shows all of its results.
_STOPWATCH = """() => {
    window.followed = null;
    const results = document.querySelector(".results");
    document.addEventListener("change", ({ timeStamp }) => {
        new MutationObserver((_, observer) => {
            if (results.dataset.state !== "fresh") return;
            observer.disconnect();
            requestAnimationFrame(() => (window.followed = performance.now() - timeStamp));
        }).observe(results, { attributeFilter: ["data-state"] });
    }, { once: true, capture: true });
}"""
# The same, until it has drawn new contours. They follow the verdict, and the warnings follow them.
_UNTIL_CONTOURS = """() => {
    window.followed = null;
    const outline = () => document.querySelector("path.contours")?.getAttribute("d");
    document.addEventListener("change", ({ timeStamp }) => {
        const before = outline();
        const look = () => {
            if (outline() === before) requestAnimationFrame(look);
            else window.followed = performance.now() - timeStamp;
        };
        look();
    }, { once: true, capture: true });
}"""
# A store that is the nearest to some buildings changes the points at which they are sampled.
_MOVES = (
    (4, "one store", "5001{}0"),
    (50, "an inner store", "5001{}0"),
    (50, "an outer store", "5005{}0"),
)
_MOVED = f"""
[[stores]]
name = "Moved"
x = {{}}
y = {NORTH + 60}
type = "heavy"
neq = "8 t"
frequency = 1e-4
facing = 30
volume = 320
"""
_FRAMES = """() => {
    window.frameTimes = [];
    const note = (time) => (frameTimes.push(time), requestAnimationFrame(note));
    requestAnimationFrame(note);
}"""


def following(user: User, entry: str, label: str, pattern: str, watch: str = _STOPWATCH) -> float:
    user.sees("fresh")
    user.open(entry)
    if entry.endswith(".csv"):
        user.fill("Correct a row, by its name", "E06")
    times = []
    for amount in (5, 6, 7):
        user.page.evaluate(watch)
        user.fill(label, pattern.format(amount))
        times.append(user.page.wait_for_function("window.followed").json_value() / 1000)
        user.sees("fresh")
    return min(times)


def panning(user: User) -> tuple[float, float]:
    """The median and the longest frame in ms, which is the redrawing after a drag."""
    user.sees("fresh")
    user.page.evaluate(_FRAMES)
    for way in (1, -1, 1, -1):
        start = 650 - 100 * way, 700
        user.drag(start, (start[0] + 200 * way, start[1]), steps=30)
    times = user.page.evaluate("frameTimes")
    frames = sorted(later - earlier for earlier, later in pairwise(times))
    return frames[len(frames) // 2], frames[-1]


def figures() -> Iterator[Figure]:
    with chromium() as browser, TemporaryDirectory() as scratch:
        for name, edit in EDITS.items():
            folder = shutil.copytree(
                str(files("blastrisk") / "examples" / name), Path(scratch, name)
            )
            with serving(folder) as server:
                user = User.opening(browser, server)
                yield Figure(
                    f"Workbench: results follow an edit, {name}", following(user, *edit), 1, "s"
                )
                user.page.close()
        for buildings, longest in ((2_500, 100), (100_000, 500)):
            (folder := Path(scratch, str(buildings))).mkdir()
            with serving(write_site(folder, 4, buildings)) as server:
                start, user = time.perf_counter(), User.opening(browser, server)
                user.page.wait_for_selector("canvas.crowd:not([data-shapes='0'])")
                work = f"Workbench, {buildings:,} buildings:"
                yield Figure(f"{work} on the map", time.perf_counter() - start, 15, "s")
                usual, worst = panning(user)
                yield Figure(f"{work} a frame while panning", usual, 34, "ms")
                yield Figure(f"{work} the longest frame", worst, longest, "ms")
                user.page.close()
        for stores, which, east in _MOVES:
            folder = write_site(Path(mkdtemp(dir=scratch)), stores - 1, 100_000)
            with (folder / "study.toml").open("a") as study:
                study.write(_MOVED.format(east.format(8)))
            with serving(folder) as server:
                user = User.opening(browser, server)
                taken = following(user, "Moved", "x (east)", east, _UNTIL_CONTOURS)
                work = f"Workbench, 100,000 buildings: contours after moving {which} of {stores}"
                yield Figure(work, taken, 1, "s")
                user.page.close()


if __name__ == "__main__":
    show(figures())
