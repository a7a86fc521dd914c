"""Takes values out of a rule file, and notes each fault with its key."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

from blastrisk.errors import Problems, suggest
from blastrisk.rules.conditions import COMPARISONS, Condition, Vocabulary


@dataclass(frozen=True)
class Node:
    """A value with its place. A faulty one is noted and reads as empty, so reading goes on."""

    value: Any
    """None if the key is missing."""
    file: str
    problems: Problems
    key: str = ""

    @property
    def place(self) -> str:
        return f"{self.file}, {self.key}" if self.key else self.file

    @property
    def given(self) -> bool:
        return self.value is not None

    def fault(self, cause: str, remedy: str) -> None:
        self.problems.add(cause, remedy, self.place)

    def __getitem__(self, name: str) -> Self:
        value = self.value.get(name) if isinstance(self.value, dict) else None
        shown = f'"{name}"' if "." in name or " " in name else name
        return type(self)(value, self.file, self.problems, f"{self.key}.{shown}".lstrip("."))

    def table(self, known: Collection[str] | None = None) -> dict[str, Self]:
        """The keys of a table that may be missing. Any that is not `known` is a fault."""
        if not self.given or not self._is(isinstance(self.value, dict), "a table of keys"):
            return {}
        if known is not None:
            for name in self.value:
                if name not in known:
                    self[name].fault("This key is not known here", suggest(name, known))
        return {name: self[name] for name in self.value if known is None or name in known}

    def items(self) -> Iterator[Self]:
        """The items of a list that may be missing, counted from 1."""
        if self.given and self._is(isinstance(self.value, list), "a list in [ ]"):
            for number, value in enumerate(self.value, 1):
                yield type(self)(value, self.file, self.problems, f"{self.key}[{number}]")

    def text(self, default: str | None = None) -> str:
        if not self.given and default is not None:
            return default
        return self.value if self._is(isinstance(self.value, str), "text in quotes") else ""

    def word(self, choices: Iterable[str], what: str) -> str:
        """One of `choices`; `what` names them for the user."""
        known, word = list(choices), self.text()
        if isinstance(self.value, str) and word not in known:
            self.fault(f'There is no {what} "{word}"', suggest(word, known))
        return word if word in known else ""

    def words(self, choices: Iterable[str], what: str) -> tuple[str, ...]:
        return tuple(each.word(choices, what) for each in self.items())

    def flag(self) -> bool:
        return self.given and self._is(isinstance(self.value, bool), "true or false") and self.value

    def number(self, endless: bool = False) -> float:
        """Zero or more; NaN if it is faulty."""
        fine = type(self.value) in (int, float) and (
            0 <= self.value < 1e100 or (endless and self.value == math.inf)
        )
        return float(self.value) if self._is(fine, "a number, zero or more") else math.nan

    def positive(self) -> float:
        if self.number() == 0:
            self.fault("It is zero", "Write a number above zero, or leave the key out")
        return self.number()

    def conditions(self, facts: Vocabulary, beside: Iterable[str] = ()) -> tuple[Condition, ...]:
        asked = self.table([*facts, *beside]).items()
        return tuple(node._condition(fact, facts[fact]) for fact, node in asked if fact in facts)

    def _condition(self, fact: str, values: tuple[object, ...] | None) -> Condition:
        if values is None:
            self._is(isinstance(self.value, dict) and bool(self.value), "limits: { under = 20 }")
            limits = self.table(COMPARISONS) if isinstance(self.value, dict) else {}
            return Condition(fact, limits=tuple((w, each.number()) for w, each in limits.items()))
        listed = self.value if isinstance(self.value, list) else [self.value]
        shown = ", ".join(f'"{v}"' if isinstance(v, str) else str(v).lower() for v in values)
        fine = bool(listed) and all(type(v) is type(values[0]) and v in values for v in listed)
        self._is(fine, f"one of {shown}, or a list of them")
        return Condition(fact, one_of=tuple(listed))

    def _is(self, fine: bool, wanted: str) -> bool:
        if not fine:
            cause = f"{str(self.value)[:60]!r} does not fit" if self.given else "It is missing"
            self.fault(cause, f"Write {wanted}")
        return fine
