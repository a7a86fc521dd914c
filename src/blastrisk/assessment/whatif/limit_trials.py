"""The obstacles that a study has with other amounts, found on few of its people.

Only the rows near a source or near their limit can govern a limit. A search runs on those, and a
run on everyone confirms its answer or names the rows that were missed.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from blastrisk.assessment.outcome import Outcome, evaluate
from blastrisk.assessment.whatif.obstacles import Obstacles, obstacles_of
from blastrisk.assessment.whatif.rerun import Rerunner, rows_that_matter, with_journeys
from blastrisk.risk.work_plan import ONE_THREAD, WorkPlan
from blastrisk.study.edits import Edit

_ROWS_BY_EACH_MEASURE, _NEAREST_TO_EACH_SOURCE = 100, 10


class Trials:
    def __init__(self, present: Outcome, work: WorkPlan) -> None:
        self.study, self._present = present.study, present
        self._whole = self._few = Rerunner(present, work)
        self._kept = rows_that_matter(present, _ROWS_BY_EACH_MEASURE)
        if not self._kept.all():
            obstacles = obstacles_of(present, with_waived=True).values()
            self._keep([*(each.row for each in obstacles if each.row is not None), *self._near()])

    def on_few(self, edits: Sequence[Edit], roughly: bool = False) -> Obstacles:
        """Limits that count all people together are left out, unless the few are everyone.

        Rows are numbered among the few.
        """
        found = obstacles_of(self._few.run(edits, rough=roughly), with_waived=True)
        if self._few is self._whole:
            return found
        return {key: each for key, each in found.items() if each.kind != "societal"}

    def on_all(self, edits: Sequence[Edit], roughly: bool = False) -> Obstacles:
        """The largest first. The few include all who are too near a store that is unchanged."""
        found = self.on_few(edits, roughly)
        if self._few is self._whole:
            return found
        outcome = self._whole.run(edits, rough=roughly, only_changed_distances=True)
        found = {**found, **obstacles_of(outcome, with_waived=True)}
        return dict(sorted(found.items(), key=lambda each: -each[1].size))

    def learn(self, missed: Obstacles) -> bool:
        """Add the rows of the largest that only `on_all` found. False if none of them is new."""
        rows = (each.row for each in missed.values() if each.row is not None)
        new = [row for row in rows if not self._kept[row]][:_ROWS_BY_EACH_MEASURE]
        if new:
            self._keep(new)
        return bool(new)

    def _keep(self, rows: Sequence[int]) -> None:
        added = np.isin(np.arange(len(self._kept)), rows)
        self._kept = self._kept | with_journeys(self._present, added)
        few = replace(self.study, people=self.study.people.take(self._kept))
        self._few = Rerunner(evaluate(few, ONE_THREAD))

    def _near(self) -> list[int]:
        people = self.study.people
        rows = np.flatnonzero(people.is_occupied()[: self._present.risk.layout.routes.start])
        x, y = shapely.bounds(people.column("geometry")[rows])[:, :2].T
        positions = (source.position for source in self.study.sources)
        away = ((x - east) ** 2 + (y - north) ** 2 for east, north in positions)
        most = min(_NEAREST_TO_EACH_SOURCE, len(rows))
        return [row for each in away if most for row in rows[each.argpartition(most - 1)[:most]]]
