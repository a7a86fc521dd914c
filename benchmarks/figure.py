"""A measured figure beside its target."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    work: str
    value: float
    target: float
    unit: str
    at_least: bool = False
    """Whether the target is a floor, as for a speed-up, rather than a ceiling."""

    @property
    def met(self) -> bool:
        return self.value >= self.target if self.at_least else self.value <= self.target


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of some runs: a busy machine only ever adds time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def show(figures: Iterable[Figure]) -> bool:
    """Print each figure as it comes, and say whether all met their targets."""
    all_met = True
    for each in figures:
        target = f"{'≥' if each.at_least else '≤'} {each.target:g} {each.unit}"
        outcome = "met" if each.met else "MISSED"
        print(f"{each.work:<72}{each.value:>9.3g} {each.unit:<4}{target:<12}{outcome}", flush=True)
        all_met &= each.met
    return all_met
