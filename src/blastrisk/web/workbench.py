"""One study being worked on, and the results that follow it. All open pages share it."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from pyproj import CRS

from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.outcome import Outcome, evaluate
from blastrisk.errors import InputError, Problem
from blastrisk.hazards.scenario import Box
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.study import FileCache, Study, build_study
from blastrisk.study.cache import Stamps, stamps_of
from blastrisk.study.corrected_from import with_was
from blastrisk.study.listed_rows import LISTS, Definition, ListedRow, StudyLists
from blastrisk.study.text_edits import KeyPath
from blastrisk.study.typed_edits import leaving_behind, removing, renaming, taking_back
from blastrisk.web.document import Document
from blastrisk.web.entries import form_for, is_row
from blastrisk.web.live_results import (
    LiveSummary,
    Remark,
    summary_of,
    warnings_of,
    without_slow_parts,
)
from blastrisk.web.map_shapes import Drawn, results_of
from blastrisk.web.scenery import Scenery, rough_scenery, scenery_of
from blastrisk.web.threads import SupersededError, in_thread

Topic = Literal["text", "study", "verdict", "map", "warnings"]
"""What has changed, in the order in which they follow an edit."""
Result = TypeVar("Result")
_Read = tuple[Study | None, tuple[Problem, ...], Scenery]


@dataclass(frozen=True)
class Dated(Generic[Result]):
    revision: int
    value: Result


@dataclass(eq=False)
class Workbench:
    document: Document
    tiles: str = ""
    revision: int = 0
    checked: int = -1
    """The revision that `problems` are of."""
    problems: tuple[Problem, ...] = ()
    scenery: Scenery = field(default_factory=Scenery)
    assessment: Dated[Assessment] | None = None
    summary: Dated[LiveSummary] | None = None
    drawn: Dated[tuple[str, list[Drawn]]] | None = None
    """The contours, zones and arcs, after the key of their plane."""
    warnings: Dated[tuple[Remark, ...]] | None = None
    before: Outcome | None = None
    """What a comparison starts from: at first, the study as it could first be assessed."""
    listeners: list[Callable[[Topic], None]] = field(default_factory=list)
    downloads: dict[str, bytes] = field(default_factory=dict)
    """By file name. With the scenery's files, they are all of the study that is ever served."""
    cache: FileCache = field(default_factory=FileCache)

    def __post_init__(self) -> None:
        # A slow map must not hold up the next verdict, so each waits only for its own kind.
        self._verdict_turn, self._map_turn = asyncio.Lock(), asyncio.Lock()
        self._tasks: set[asyncio.Task[None]] = set()
        self._last_built: Scenery | None = None
        self._stamps: Stamps = {}
        self._followed: str | None = None
        self._lists: Dated[StudyLists] | None = None

    @property
    def lists(self) -> StudyLists:
        """The rows of the study as it stands. Its files are read only when they are asked for."""
        document, kept = self.document, self._lists
        if kept is None or not self.is_fresh(kept) or kept.value.keys is not document.keys:
            lists = StudyLists(document.keys, document.folder, self.cache, self._near)
            kept = self._lists = Dated(self.revision, lists)
        return kept.value

    def _near(self, crs: CRS) -> Box:
        study = self.assessment.value.study if self.assessment else None
        return self.scenery.plane.box_in(crs, study.read_within if study else None)

    def is_fresh(self, result: Dated[Any] | None) -> bool:
        return result is not None and result.revision == self.revision

    def change(self, changes: Mapping[KeyPath, Any], *, settles: bool = False) -> None:
        """`settles` says that the user has checked the values against their file."""
        self.document.change(with_was(self.lists, changes, settles=settles))
        self.follow()

    def put(self, path: KeyPath, value: Any) -> None:
        """Change one key, and with it whatever names the entry that it renames or leaves out."""
        holder, key, get = path[:-1], path[-1], self.document.get
        changes: dict[KeyPath, Any] = {path: value}
        is_own = len(path) > 1 and form_for(self.document.keys, path) == holder
        if value is None and is_row(path):
            changes = removing(self.lists, path)
        if is_own and key in ("name", "ignore") and (row := self._row_at(holder)):
            section = str(path[0])
            if key == "name":
                changes = renaming(self.lists, row, value)
            elif sum(1 for _ in self.lists.rows(section, row.name)) == 1:
                left = leaving_behind(self.lists, [(section, row.name)]) if value else None
                changes |= taking_back(self.lists, section, row.name) if left is None else left
        # A table of settings goes with its last key, and so does a correction.
        is_last = value is None and get(holder) == {key: get(path)}
        if is_last and (is_row(holder) or (len(path) == 2 and holder[0] not in LISTS)):
            is_only = is_row(holder) and len(get(holder[:-1])) == 1
            changes = {holder[:-1] if is_only else holder: None} | changes
        self.change(changes, settles=True)

    def _row_at(self, path: KeyPath) -> ListedRow | None:
        return self.lists.row_at(path) if path[0] in LISTS else None

    def follow(self, *, files_changed: bool = False) -> None:
        """Bring the results up to the document's text."""
        if files_changed or self._followed != self.document.text:
            self._followed = self.document.text
            self.revision += 1
            task = asyncio.create_task(self._compute(self.revision))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
        self._tell("text")

    def follow_files(self) -> None:
        """Assess again if one of the files that the study reads has changed."""
        if (stamps := stamps_of(self._stamps)) != self._stamps:
            self._stamps = stamps
            self.follow(files_changed=True)

    def close(self) -> None:
        self.revision += 1

    async def assessed(self) -> Assessment:
        """Of the study as it stands, once it is ready. Raises InputError if it has faults."""
        waited_for = None
        while waited_for != self.revision:
            waited_for = self.revision
            # Lets a change that has just been made take its turn first.
            await asyncio.sleep(0)
            async with self._verdict_turn:
                pass
        if self.assessment is None or not self.is_fresh(self.assessment):
            raise InputError("The study cannot be assessed yet", "Put its faults right first")
        return self.assessment.value

    async def settled(self) -> None:
        while self._tasks:
            await asyncio.wait(self._tasks)

    def _still(self, revision: int) -> None:
        if revision != self.revision:
            raise SupersededError

    def _tell(self, topic: Topic) -> None:
        for listener in list(self.listeners):
            listener(topic)

    async def _step(self, revision: int, work: Callable[[], Result]) -> Dated[Result]:
        self._still(revision)
        result = await in_thread(work)
        self._still(revision)
        return Dated(revision, result)

    async def _compute(self, revision: int) -> None:
        try:
            async with self._verdict_turn:
                assessment = await self._assess(revision)
            if assessment is not None:
                async with self._map_turn:
                    await self._elaborate(revision, assessment)
        except SupersededError:
            return
        except InputError as error:
            self._fail(revision, error.problems)
        except Exception as error:
            logging.getLogger(__name__).exception("The study could not be assessed")
            cause = f"blastrisk itself failed on this study ({type(error).__name__})"
            self._fail(revision, (Problem(cause, "The terminal has the details"),))

    def _fail(self, revision: int, problems: tuple[Problem, ...]) -> None:
        if revision == self.revision:
            self.problems, self.checked = problems, revision
            self._tell("study")

    async def _assess(self, revision: int) -> Assessment | None:
        keys, fault = self.document.keys, self.document.syntax_fault
        work = WorkPlan(progress=lambda *_: self._still(revision))
        read = await self._step(revision, lambda: self._read_stamped(keys))
        (study, problems, scenery), self._stamps = read.value
        self.problems, self.checked = (fault,) if fault else problems, revision
        self.scenery = scenery
        self._tell("study")
        if study is None:
            return None
        self._last_built = scenery
        last = self.assessment.value.outcome if self.assessment else None
        assessed = await self._step(revision, lambda: Assessment(evaluate(study, work, last), work))
        assessment = assessed.value
        self.summary = await self._step(revision, lambda: summary_of(assessment, scenery.plane))
        self.assessment, self.before = assessed, self.before or assessment.outcome
        self._tell("verdict")
        return assessment

    async def _elaborate(self, revision: int, assessment: Assessment) -> None:
        plane = self.scenery.plane
        light = (
            await self._step(revision, lambda: without_slow_parts(assessment, steady=True))
        ).value
        self.drawn = await self._step(revision, lambda: (plane.key, results_of(light, plane)))
        self._tell("map")
        self.warnings = await self._step(revision, lambda: warnings_of(light))
        self._tell("warnings")

    def _read_stamped(self, keys: Definition) -> tuple[_Read, Stamps]:
        """With the state of its files from before they were read, so that no change is missed."""
        stamps = stamps_of(self._stamps)
        while True:
            study, *_ = read = self._read(keys)
            if study:
                paths = [each.path for each in study.provenance.inputs]
            else:  # The cure may be any file that is added or mended.
                paths = [*stamps, self.document.folder, *self.document.folder.glob("*/")]
            if stamps.keys() >= set(paths):
                return read, {path: stamps[path] for path in paths}
            stamps = stamps_of([*stamps, *paths])

    def _read(self, keys: Definition) -> _Read:
        folder, has_tiles = self.document.folder, bool(self.tiles)
        try:
            study = build_study(keys, folder, cache=self.cache)
        except InputError as error:
            rough = rough_scenery(keys, folder, has_tiles, self.cache, self._last_built)
            return None, error.problems, rough
        return study, (), scenery_of(study, keys, has_tiles)
