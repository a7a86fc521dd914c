"""Fields that stay in step with the study, each with its faults beside it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from nicegui import ui

from blastrisk.errors import Problem
from blastrisk.study.keys.kinds import Flag, Kind
from blastrisk.study.text_edits import KeyPath, value_at
from blastrisk.web import typed
from blastrisk.web.pages.widgets import FIELD, box, icon_button, text
from blastrisk.web.wording import in_words, is_missing

_NEED_A_UNIT = {"pressure": "kPa", "speed": "km/h", "energy": "MJ"}
_MOST_FAULTS = 4


@dataclass(frozen=True)
class Slot:
    """Where a field's value lives. `path` is the one that its faults have."""

    path: KeyPath
    read: Callable[[], Any]
    write: Callable[[Any], None]

    def part(self, name: str, names: Sequence[str], as_table: bool) -> Self:
        """One of several values that are written together. An empty one is left for a fault."""

        def parts() -> dict[str, Any]:
            whole = self.read()
            keys: Sequence[str | int] = names if isinstance(whole, Mapping) else range(len(names))
            return {each: value_at(whole, (key,)) for each, key in zip(names, keys, strict=True)}

        def write(value: Any) -> None:
            given = {key: "" if v is None else v for key, v in (parts() | {name: value}).items()}
            whole = given if as_table or isinstance(self.read(), Mapping) else [*given.values()]
            self.write(whole if any(each != "" for each in given.values()) else None)

        return type(self)((*self.path, name), lambda: parts()[name], write)


@dataclass(frozen=True)
class Look:
    label: str
    hint: str = ""
    default: str = ""
    """What holds while the field is empty, in words."""
    is_ticked: bool = False
    """The same for a tick."""


def offer(field: ui.input, choices: Sequence[Any], take: Callable[[Any], object]) -> None:
    """A menu of what might be typed into a field."""
    if choices:
        with (
            field.add_slot("append"),
            icon_button("arrow_drop_down", "Presets", lambda: None),
            ui.menu(),
        ):
            for choice in choices:
                ui.menu_item(typed.text_of(choice), lambda choice=choice: take(choice))


class Fields:
    """Fields are updated where they stand, so that the keyboard keeps its place."""

    def __init__(self) -> None:
        self._updates: list[tuple[ui.element, Callable[[], None]]] = []
        self._marks: dict[KeyPath, tuple[ui.element, Callable[[list[Problem]], None]]] = {}
        self._problems: Sequence[Problem] = ()

    def update(self) -> None:
        for element, update in list(self._updates):
            if not element.is_deleted:
                update()
        self._updates = [each for each in self._updates if not each[0].is_deleted]

    def mark(self, problems: Sequence[Problem] | None = None) -> None:
        """Each fault goes to the innermost field that holds its key."""
        self._problems = self._problems if problems is None else problems
        marks = {path: mark for path, (at, mark) in self._marks.items() if not at.is_deleted}
        found: dict[KeyPath, list[Problem]] = {path: [] for path in marks}
        for problem in self._problems:
            holders = (problem.path[:n] for n in range(len(problem.path), -1, -1))
            if (path := next((each for each in holders if each in marks), None)) is not None:
                found[path].append(problem)
        for path, mark in marks.items():
            mark(found[path])

    def follow(
        self, element: ui.element, read: Callable[[], Any], show: Callable[[Any], object]
    ) -> None:
        """Shows a value now, and again whenever it has changed."""
        shown = [read()]
        show(shown[0])

        def update() -> None:
            if (value := read()) != shown[0]:
                shown[0] = value
                show(value)

        self._updates.append((element, update))

    def changing(self, read: Callable[[], Any], build: Callable[[Any], object]) -> None:
        """A part of the form that is built anew when what it is made of changes."""
        part = box("stack group")

        def rebuild(value: Any) -> None:
            with part.clear():
                build(value)

        self.follow(part, read, rebuild)

    def faults(self, path: KeyPath) -> None:
        """Shows the faults under `path` that no field shows."""
        label = text("", "fault").props("role=alert")

        def mark(problems: list[Problem]) -> None:
            label.set_text("\n".join(map(in_words, problems[:_MOST_FAULTS])))
            label.set_visibility(bool(problems))

        self._marks[path] = label, mark

    def typing(
        self, slot: Slot, kind: Kind, look: Look, presets: Iterable[str] = (), tells: bool = True
    ) -> ui.input:
        """With `tells`, a quantity's field says below it how it was understood."""
        schema = kind.schema()
        field = ui.input(look.label or None, placeholder=look.default or None)
        unit = schema.get("x-unit")
        if usual := _NEED_A_UNIT.get(schema.get("x-dimension", "")):
            field.props["placeholder"], unit = look.default or f"with a unit, such as {usual}", None

        def show(value: Any) -> None:
            field.set_value(typed.text_of(value, kind))
            # A value with a unit of its own must not seem to have ours.
            is_bare = typed.is_bare(value) and not (value is None and look.default)
            field.props["suffix"] = unit if is_bare else None
            said = typed.understood(value, kind) if tells else ""
            field.props["hint"] = f"{said} {look.hint}".strip() or None

        def changed(event: Any) -> None:
            slot.write(typed.value_of(str(event.args), kind))
            # What was refused, or is written otherwise in the study, must not stay in sight.
            if not field.is_deleted:
                show(slot.read())

        field.on("change", changed)
        self._dress(field, slot, look)
        self.follow(field, slot.read, show)
        offer(field, [*typed.choices_of(schema), *presets], slot.write)
        return field

    def choosing(
        self, slot: Slot, choices: Collection[Any], look: Look, many: bool = False
    ) -> ui.select:
        field = ui.select([], label=look.label, multiple=many, clearable=not many)
        field.props("options-dense" + " use-chips" * many)

        def held() -> Any:
            value = slot.read()
            listed = [] if value is None else value if isinstance(value, list) else [value]
            # What was typed in the file is offered too, even if it is wrong.
            plain = [each if each in choices else typed.text_of(each) for each in listed]
            return plain if many else next(iter(plain), None)

        def show(value: Any) -> None:
            own = value if many else [value] * (value is not None)
            field.set_options(list(dict.fromkeys([*choices, *own])), value=value)
            field.props.pop("display-value", None)
            if look.default and not own:
                field.props["display-value"] = look.default

        self._tie(field, slot, held, show)
        self._dress(field, slot, look)
        return field

    def ticking(self, slot: Slot, look: Look) -> None:
        with box(""):
            field = ui.checkbox(look.label).props("dense")
            text(look.hint, "note")
            self.faults(slot.path)

        def held() -> bool:
            return Flag.WORDS.get(typed.text_of(slot.read()).lower(), look.is_ticked)

        def write(is_ticked: Any) -> None:
            slot.write(None if bool(is_ticked) == look.is_ticked else bool(is_ticked))
            if not field.is_deleted:
                field.set_value(held())

        self._tie(field, Slot(slot.path, slot.read, write), held, field.set_value)

    def _tie(
        self,
        field: ui.select | ui.checkbox,
        slot: Slot,
        held: Callable[[], Any],
        show: Callable[[Any], object],
    ) -> None:
        def changed() -> None:
            # Showing the study's own value is no edit.
            if field.value != held():
                slot.write(field.value or None)

        self.follow(field, held, show)
        field.on_value_change(changed)

    def _dress(self, field: ui.input | ui.select, slot: Slot, look: Look) -> None:
        field.props(f"{FIELD} stack-label").classes("field")
        field.props["hint"] = look.hint or None

        def mark(problems: list[Problem]) -> None:
            said = [
                f"Needed. {look.hint}" if is_missing(each) else in_words(each)
                for each in problems[:_MOST_FAULTS]
            ]
            if field.props.get("error-message", "") != " ".join(said):
                field.props.update({"error": bool(said), "error-message": " ".join(said)})

        self._marks[slot.path] = field, mark
