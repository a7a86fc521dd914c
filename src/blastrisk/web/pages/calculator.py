"""The calculator page: a charge and a distance, with no study."""

from typing import Any, get_args

from nicegui import background_tasks

from blastrisk.blast.kingery_bulmash import Burst
from blastrisk.catalog.store_types import STORE_TYPES
from blastrisk.errors import InputError, Problem
from blastrisk.harm.registry import harm_models
from blastrisk.rules.conditions import PLACE_KINDS, ROUTE_KINDS
from blastrisk.study.keys.kinds import Number
from blastrisk.study.keys.source_keys import MASS
from blastrisk.web.calculation import Answer, Question, answer
from blastrisk.web.pages.fields import Fields, Look, Slot
from blastrisk.web.pages.widgets import box, button, grid, plot, text, top_bar
from blastrisk.web.threads import in_thread

_TYPED = {
    "neq": (MASS, Look("Charge of TNT", 'Such as "500 kg", "2 t" or "900 lb"')),
    "distance": (Number("length", high=1e6, above=True), Look("Distance", "From its centre")),
}
_CHOSEN = {
    "burst": (get_args(Burst), Look("Burst", "On the ground, or in free air")),
    "store": (STORE_TYPES, Look("Type of store", "For the legal distances only")),
    "to": ((*PLACE_KINDS, *ROUTE_KINDS), Look("Exposed site", "For the legal distances only")),
    "party": ((1, 2, 3), Look("Party", "1 and 2 are the site's own people, 3 are its neighbours")),
}
_AT_FIRST = {
    "neq": "1000 kg",
    "distance": "50 m",
    "burst": "surface",
    "store": "open",
    "to": "dwelling",
    "party": 3,
    "plotted": ["ffi-2007", "amrisk-open-air", "amrisk-normal-building"],
}


class Calculator:
    def __init__(self) -> None:
        self.values: dict[str, Any] = dict(_AT_FIRST)
        self.fields = Fields()
        with top_bar():
            text("Calculator", "grow", "h1")
            button("Back to the study", lambda: None, "map", "flat color=white href=/")
        with box("calculator"):
            with box("card stack"):
                with box("pairs"):
                    for key, (kind, look) in _TYPED.items():
                        self.fields.typing(self._slot(key), kind, look)
                    for key, (choices, look) in _CHOSEN.items():
                        self.fields.choosing(self._slot(key), choices, look).props(
                            remove="clearable"
                        )
                with box("line"):
                    models, look = list(harm_models()), Look("Models to plot")
                    self.fields.choosing(self._slot("plotted"), models, look, many=True)
                    self.fields.ticking(self._slot("barricaded"), Look("The store is barricaded"))
            self.cards = box("cards")
        self._ask()

    def _slot(self, key: str) -> Slot:
        def write(value: Any) -> None:
            self.values = self.values | {key: value}
            self.fields.update()
            self._ask()

        return Slot((key,), lambda: self.values.get(key), write)

    def _ask(self) -> None:
        values, amounts, problems = self.values, {}, []
        for key, (kind, _) in _TYPED.items():
            try:
                amounts[key] = kind.parse("" if values[key] is None else values[key])
            except InputError as error:
                problems += [Problem(p.cause, p.remedy, path=(key,)) for p in error.problems]
        self.fields.mark(problems)
        self.cards.classes("stale")
        if not problems:
            question = Question(
                **amounts,
                **{key: values[key] for key in _CHOSEN},
                barricaded=bool(values.get("barricaded")),
                plotted=tuple(values["plotted"] or ()),
            )
            background_tasks.create(self._answer(question, values))

    async def _answer(self, question: Question, asked: dict[str, Any]) -> None:
        found = await in_thread(lambda: answer(question))
        if asked is self.values and not self.cards.is_deleted:
            with self.cards.classes(remove="stale").clear():
                _show(found)


def _show(found: Answer) -> None:
    with box("stack"):
        with box("card stack"):
            text("Blast wave", tag="h2")
            grid(found.wave)
        with box("card stack"):
            text("Legal distances", tag="h2")
            grid(found.distances)
        with box("card stack"):
            text("Overpressure against distance", tag="h2")
            plot(found.pressure_svg, "Side-on overpressure against distance")
    with box("card stack"):
        text("Harm", tag="h2")
        plot(found.harm_svg, "The chance of harm against distance")
        grid(found.harm)
