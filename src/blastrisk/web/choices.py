"""What a field offers: its key's own words, and names that only the study knows."""

from collections.abc import Iterable
from itertools import islice
from typing import Any, TypeGuard

from blastrisk.risk.criteria.sets import built_in_sets
from blastrisk.rules import RULE_SETS
from blastrisk.study.keys.composite import During, Many
from blastrisk.study.keys.kinds import Choice, DivisionChoice, Kind
from blastrisk.study.keys.setting_keys import HarmChoice
from blastrisk.study.listed_rows import StudyLists, situations_of
from blastrisk.study.text_edits import KeyPath
from blastrisk.web.typed import choices_of

MOST_PRESETS = 100
_NAMES_OF = {
    "store": ("stores",),
    "template": ("templates",),
    "site": ("stores", "routes", "areas", "places"),
}


def is_chosen(kind: Kind) -> TypeGuard[Choice | HarmChoice]:
    """Whether it is picked from a list. A division is typed, as a letter may follow it."""
    return isinstance(kind, Choice | HarmChoice) and not isinstance(kind, DivisionChoice)


def several_of(lists: StudyLists, path: KeyPath, kind: Many) -> list[Any]:
    """What a list is picked from; empty if it is typed."""
    if isinstance(kind, During):
        return [*situations_of(lists.keys)]
    return [*RULE_SETS] if path == ("distances", "rules") else choices_of(kind.item.schema())


def presets_of(lists: StudyLists, path: KeyPath) -> Iterable[str]:
    """Names that a key may take, which its kind cannot know."""
    if (key := str(path[-1])) in _NAMES_OF:
        rows = (row for section in _NAMES_OF[key] for row in lists.rows(section))
        return dict.fromkeys(row.name for row in islice(rows, MOST_PRESETS))
    if key == "group":
        groups = (row.get(key) for row in islice(lists.rows("stores"), MOST_PRESETS))
        return dict.fromkeys(filter(None, groups))
    if key in ("gaps", "rules"):
        return RULE_SETS
    return built_in_sets() if path == ("criteria", "set") else ()
