"""Whole runs as a user starts them, and how they grow with the size of a site."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import NamedTuple

from figure import Figure, seconds, show
from generated import write_site

import blastrisk


class Cost(NamedTuple):
    seconds: float
    peak_megabytes: float
    cpu_seconds: float


def run(*arguments: object) -> Cost:
    start = time.perf_counter()
    command = [sys.executable, "-m", "blastrisk", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    together, ended = [0.0], threading.Event()

    def watch() -> None:
        while not ended.wait(0.5):
            together.append(_kilobytes_of_family(process.pid))

    threading.Thread(target=watch).start()
    _, status, usage = os.wait4(process.pid, 0)
    ended.set()
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    peak = max(usage.ru_maxrss, *together) / 1024
    return Cost(time.perf_counter() - start, peak, usage.ru_utime + usage.ru_stime)


def _kilobytes_of_family(pid: int) -> float:
    """Of a process and its copies, with the memory that they share counted once."""
    try:
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        own = Path(f"/proc/{pid}/smaps_rollup").read_text().partition("Pss:")[2].split()[0]
    except (OSError, IndexError):
        return 0.0
    return float(own) + sum(_kilobytes_of_family(int(each)) for each in children)


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        yield from _example(Path(scratch) / "example")

        def site(stores: int, buildings: int, format: int = 2) -> Cost:
            folder = Path(tempfile.mkdtemp(dir=scratch))
            write_site(folder, stores, buildings, format)
            return min(run("run", folder) for _ in range(2 if buildings < 10**6 else 1))

        taken, peak, _ = site(2, 2215)
        yield Figure("A town of 2,215 footprints, every output", taken, 15, "s")
        yield Figure("  its peak memory", peak, 500, "MB")
        taken, peak, cpu = site(50, 100_000)
        yield Figure("50 stores, 100,000 footprints, roads, every output", taken, 10, "s")
        yield Figure("  its peak memory", peak, 600, "MB")
        ratio = cpu / site(50, 100_000, format=1).cpu_seconds
        yield Figure("  its processor time, format 2 over format 1", ratio, 1.25, "×")
        limits = run("limit", write_site(Path(tempfile.mkdtemp(dir=scratch)), 50, 100_000))
        yield Figure("limit for all of those stores, over that run", limits.seconds / taken, 3, "×")
        few_stores = site(5, 100_000).seconds
        yield Figure("Ten times the stores, 5 to 50: the time", taken / few_stores, 12, "×")
        many_buildings = site(5, 1_000_000).seconds
        growth = many_buildings / few_stores
        yield Figure("Ten times the footprints, to a million: the time", growth, 12, "×")


def _example(folder: Path) -> Iterator[Figure]:
    run("init", folder)
    older = folder / "format 1.toml"
    older.write_text((folder / "study.toml").read_text().replace("format = 2", "format = 1"))
    # In turns, so that a busy spell falls on both alike.
    now, before = zip(*((run("run", folder), run("run", older)) for _ in range(3)), strict=True)
    yield Figure("The bundled example with its report", min(now).seconds, 2, "s")
    ratio = min(each.cpu_seconds for each in now) / min(each.cpu_seconds for each in before)
    yield Figure("  its processor time, format 2 over format 1", ratio, 1.25, "×")

    study, steps = blastrisk.load_study(folder), count(1)
    blastrisk.assess(study)

    def again() -> None:
        step = next(steps)
        changed = study.with_values({"stores.M1.neq": 8000 + step})
        blastrisk.assess(changed).location_risk()

    yield Figure(
        "Assessing it again with its map, after one store changes", seconds(again), 0.3, "s"
    )


if __name__ == "__main__":
    show(figures())
