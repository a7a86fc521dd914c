"""The risk that is found from the one before an edit is the one that a whole run gives."""

from dataclasses import replace

import pytest
from sites import close, store, study

from blastrisk.assessment.outcome import evaluate


def house(x, y, **keys):
    return {
        "footprint": [[x, y], [x + 14, y + 3], [x + 12, y + 12], [x - 2, y + 9]],
        "people": 3,
    } | keys


def depot(format):
    stores = [store(name=f"M{n}", x=90 * (n % 3), y=90 * (n // 3), facing=40 * n) for n in range(9)]
    stores = [each | {"type": "heavy", "volume": 400} for each in stores]
    places = [house(330 + 31 * (n % 4), -60 + 23 * n) for n in range(12)]
    places.append(house(-300, 70, surroundings="open-air", kind="outdoor"))
    road = {"path": [[-200, -500], [-200, 900]], "traffic": 900, "speed": "50 km/h"}
    return study(format=format, stores=stores, places=places, routes=[road])


def moved(stated, number, **position):
    sources = list(stated.sources)
    structure = replace(sources[number].structure, **position)
    sources[number] = replace(sources[number], structure=structure)
    return replace(stated, sources=tuple(sources))


@pytest.mark.parametrize(
    ("format", "number", "keeps_samples"), [(2, 4, True), (2, 5, False), (1, 4, False)]
)
def test_moving_a_store_gives_the_risk_of_a_whole_run(format, number, keeps_samples, monkeypatch):
    monkeypatch.setattr("blastrisk.risk.engine._MANY_POINTS", 0)
    now = evaluate(depot(format))
    for step in (10.0, 25.0):
        before, at = now, now.study.sources[number].structure
        assert before.risk.location.risk.all()
        edited = moved(before.study, number, x=at.x + step, y=at.y - step)
        now, whole = evaluate(edited, before=before), evaluate(edited).risk
        assert now.risk.change.in_others is not None
        assert now.risk.layout.has_samples_of(before.risk.layout) == keeps_samples
        assert now.risk.individual == close(whole.individual)
        assert now.risk.expected == close(whole.expected)
        assert now.risk.fn[:9] == close(whole.fn[:9])
        assert now.risk.location.risk == close(whole.location.risk)
        assert now.risk.individual != close(before.risk.individual)
