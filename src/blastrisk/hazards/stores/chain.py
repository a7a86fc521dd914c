"""An accident that spreads from one store to others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from blastrisk.arrays import Array, any_of
from blastrisk.findings import Finding
from blastrisk.hazards.causes import Lethality, causes_in
from blastrisk.hazards.scenario import Box, Effect, Focus, ModelUse, enclosing, use_of
from blastrisk.hazards.wave import Blasting, Wave, strongest


@dataclass(frozen=True)
class Chain(Effect):
    """Effects of one accident that kill independently, such as an explosion and a fire."""

    links: tuple[Effect, ...]

    def lethality(self, x: Array, y: Array, surroundings: str) -> Lethality:
        parts = [link.lethality(x, y, surroundings) for link in self.links]
        return {c: any_of(part[c] for part in parts if c in part) for c in causes_in(parts)}

    def wave(self, x: Array, y: Array) -> Wave | None:
        return strongest([link.wave(x, y) for link in self.links if isinstance(link, Blasting)])

    def bounds(self) -> Box:
        return enclosing(link.bounds() for link in self.links)

    def foci(self) -> tuple[Focus, ...]:
        return tuple(focus for link in self.links for focus in link.foci())

    def models(self, surroundings: Sequence[str]) -> Iterator[ModelUse]:
        for link in self.links:
            yield from link.models(surroundings)
        yield use_of("exploding-together")

    def findings(self, x: Array, y: Array, surroundings: str) -> Iterator[Finding]:
        for link in self.links:
            yield from link.findings(x, y, surroundings)

    def parts(self) -> tuple[Effect, ...]:
        return self.links
