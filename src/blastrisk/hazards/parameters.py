"""The inputs of a study that can be changed after it is read."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from blastrisk.sentences import Sentence, say

Holder = TypeVar("Holder")


class DefaultSwing(NamedTuple):
    """Factors by which the tornado takes a parameter low and high. Those of one label move as one.

    They are assumed, to rank the inputs, and are no estimate of how uncertain a site's are.
    """

    label: str
    low: float
    high: float


class Cut(NamedTuple):
    """The remedy of lowering a parameter."""

    kind: str
    action: str


@dataclass(frozen=True)
class Parameter:
    """One key of a source, a list of people or the models: how it is read, changed and worded."""

    key: str
    """As in the study file, and by default the name of the holder's field too."""
    noun: str
    unit: str = ""
    getter: Callable[[Any], Any] | None = None
    setter: Callable[[Any, Any], Any] | None = None
    scaler: Callable[[Any, float], Any] | None = None
    typed_as: str = ""
    """For a part of another key, such as a scenario's quantity: the key that is typed alike."""
    applies: Callable[[Any], bool] = lambda holder: True
    """Whether a holder has it at all."""
    is_count: bool = False
    can_be_uncertain: bool = False
    scales_others: bool = False
    """It takes other parameters along, so it is set before them."""
    moves_edges: bool = False
    """It can move the edges at which lethality steps, so people are sampled anew."""
    shortens_reach: bool = False
    """Whether a higher value harms people less far off."""
    needs_model: str = ""
    """The model without which it changes nothing."""
    rate: str = ""
    """If the risk is in proportion to it: its name in the margin, as "the rounds fired"."""
    swing: DefaultSwing | None = None
    cut: Cut | None = None

    def get(self, holder: Any) -> Any:
        return self.getter(holder) if self.getter else getattr(holder, self.key)

    def put(self, holder: Any, value: Any) -> Any:
        """A copy of the holder with this value."""
        return self.setter(holder, value) if self.setter else replace(holder, **{self.key: value})

    def times(self, holder: Holder, factor: float) -> Holder:
        if self.scaler:
            return self.scaler(holder, factor)
        return self.put(holder, self.get(holder) * factor)

    def in_words(self, value: Any) -> Sentence:
        """A value with its unit."""
        if isinstance(value, bool) or not isinstance(value, int | float):
            return say("{value}", value=str(value).lower() if isinstance(value, bool) else value)
        number = "{value:small}" if value < 0.01 else "{value:exact}"
        space = " " * (self.unit not in ("", "°"))
        return say(number + space + self.unit, value=value)


ACCIDENT_FREQUENCY = Parameter(
    "frequency",
    "Frequency",
    "a year",
    can_be_uncertain=True,
    rate="accident frequencies",
    swing=DefaultSwing("Accident frequency", 1 / 3, 3),
)
