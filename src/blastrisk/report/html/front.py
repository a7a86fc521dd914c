"""The first page, for someone who decides. It is one page, however much there is to say."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

import shapely

from blastrisk import numbers
from blastrisk.errors import counted
from blastrisk.findings import sentences
from blastrisk.report import style
from blastrisk.report.figures.labels import text_width
from blastrisk.report.figures.map_view import Pen
from blastrisk.report.figures.result_layers import (
    add_arcs,
    add_contours,
    add_failures,
    rows_too_near,
)
from blastrisk.report.figures.site_layers import add_background, add_site, hazard_shapes
from blastrisk.report.html.blocks import Cell, Picture, Section, tone_of
from blastrisk.report.html.case import Case, map_picture, sentence_case
from blastrisk.report.html.sections.certainty import in_brief
from blastrisk.report.html.sections.verdict import waiver_in_words
from blastrisk.sentences import typeset

# Text and map share this many mm; the map's legend and caption are allowed for.
_SHARED_HEIGHT = 190.0
_TALLEST_MAP = 165.0
_LINE_HEIGHT = 4.05
_PART_HEIGHT = 3.3
_KEY_HEIGHT = 5.0
_EMS_A_LINE = 56.0
_MOST_LINES = 19
_MOST_LINES_EACH = 3
_LONGEST_NAME = 40
_LIKELY_NAMED = 50
_NEIGHBOURHOOD = 400.0


@dataclass(frozen=True)
class Part:
    title: str
    lines: Sequence[str]
    more: int
    section: Section
    """Where all of them are, unshortened."""


@dataclass(frozen=True)
class Front:
    name: str
    subject: str
    authorship: str
    verdict: str
    meaning: str
    scope: str
    tiles: Sequence[tuple[str, Cell]]
    parts: Sequence[Part]
    map: Picture


def front_page(case: Case, sections: Mapping[str, Section]) -> Front:
    assessment, study = case.assessment, case.study
    remedies = assessment.remedies
    # Waivers have a part of their own.
    warnings = (w for w in case.warnings if w.severity == "warning" and w.waiver_reason is None)
    topics = [
        ("What decides it", assessment.reasons, "verdict"),
        (
            "What would help",
            [*(c.text for c in remedies.combined), remedies.summary] if remedies else [],
            "remedies",
        ),
        ("How sure it is", list(in_brief(case)), "certainty"),
        ("Waivers", [waiver_in_words(waiver) for waiver in study.waivers], "verdict"),
        ("Bear in mind", sentences(warnings), "warnings"),
    ]
    topics = [topic for topic in topics if topic[1]]
    kept, lines = _fitted([_briefly(case, texts) for _, texts, _ in topics])
    parts = [
        Part(title, shown, len(texts) - len(shown), sections[anchor])
        for (title, texts, anchor), shown in zip(topics, kept, strict=True)
    ]
    taken = _LINE_HEIGHT * lines + _PART_HEIGHT * len(parts) + _KEY_HEIGHT * len(study.rule_sets)
    height = min(_SHARED_HEIGHT - taken, _TALLEST_MAP)
    criteria = numbers.shortened(study.criteria.title, 70)
    return Front(
        name=_clipped(study.name, 52),
        subject=_subject(case),
        authorship=_authorship(case),
        verdict=assessment.verdict,
        meaning=_meaning(case),
        scope=f"Scope: {numbers.shortened(assessment.scope, 150)}. Criteria: {criteria}.",
        tiles=list(_tiles(case)),
        parts=parts,
        map=_main_map(case, height),
    )


def _briefly(case: Case, texts: Sequence[str]) -> list[str]:
    """With long names cut, or they would push what is said of them off the page."""
    rows = [*case.most_exposed[:_LIKELY_NAMED], *rows_too_near(case.outcome)[:_LIKELY_NAMED]]
    names = {*case.names[rows], *(each.sources[0] for each in case.assessment.scenarios)}
    said = [typeset(sentence) for sentence in texts[: _MOST_LINES + 1]]
    for name in sorted(names, key=lambda name: (-len(name), name)):
        if len(name) > _LONGEST_NAME:
            said = [each.replace(name, numbers.shortened(name, _LONGEST_NAME)) for each in said]
    return said


def _fitted(topics: Sequence[Sequence[str]]) -> tuple[list[list[str]], int]:
    """Each topic in turn adds a sentence, while there is room. Also how many lines they take."""
    kept: list[list[str]] = [[] for _ in topics]
    lines = len(topics)  # Each keeps a line for "and N more" until its last sentence is in.
    for turn in range(_MOST_LINES):
        for texts, shown in zip(topics, kept, strict=True):
            if len(shown) == turn < len(texts):
                text = _clipped(texts[turn], (_MOST_LINES_EACH - 0.1) * _EMS_A_LINE)
                needed = math.ceil(text_width(text) / _EMS_A_LINE) - (turn == len(texts) - 1)
                if turn == 0 or lines + needed <= _MOST_LINES:
                    shown.append(text)
                    lines += needed
    return kept, lines


def _clipped(text: str, ems: float) -> str:
    line = numbers.shortened(text, 1000)
    return numbers.shortened(line, sum(w <= ems for w in accumulate(map(text_width, line))))


def _subject(case: Case) -> str:
    kinds = Counter(source.KIND.title for source in case.study.sources)
    return "Risk assessment: " + ", ".join(counted(count, kind) for kind, count in kinds.items())


def _authorship(case: Case) -> str:
    by = case.study.authorship
    given = ("By", by.author), ("Checked by", by.checked_by), ("Revision", by.revision)
    return " · ".join(f"{role} {_clipped(name, 15)}" for role, name in given if name)


def _meaning(case: Case) -> str:
    if case.assessment.verdict == "incomplete":
        return "No limit is found to be exceeded, but not everything could be assessed."
    if case.assessment.verdict == "pass":
        return "The site meets every limit that it was checked against."
    pairs = case.outcome.distances
    if not (pairs is not None and pairs.counts["violated"]):
        return "The risk to people is above a limit."
    if any(check.status == "fail" for check in case.outcome.checks):
        return "The risk to people is above a limit, and a legal distance is not kept."
    return "A legal distance is not kept."


def _tiles(case: Case) -> Iterator[tuple[str, Cell]]:
    if not case.is_occupied.any():
        yield "Risk to people", Cell(numbers.NOT_ASSESSED, "the study has no people", "open")
    else:
        checks = [check for check in case.outcome.checks if check.measure == "individual"]
        worst = max(checks, key=lambda check: (check.ratio, check.value))
        odds = f"{numbers.one_in(worst.value)} {worst.unit}" if worst.value else ""
        limit = f"limit {numbers.level(worst.limit)}" if worst.limit else "no limit set"
        under = "; ".join(filter(None, (odds, limit)))
        cell = Cell(numbers.risk(worst.value), under, tone_of(worst.status))
        if case.outcome.gaps and worst.status != "fail":
            known = cell.text if worst.value else numbers.NOT_ASSESSED
            cell = Cell(known, "not all of the risk is assessed", "open")
        nearest = "furthest over" if worst.status == "fail" else "nearest"
        yield "Chance of death" + (f", {nearest} its limit" if worst.limit else ""), cell
        expected = case.assessment.expected_fatalities
        people = f"{counted(round(case.study.people.head_count), 'person', 'people')} counted"
        people += ", and travellers" if len(case.study.people.routes) else ""
        yield "Expected deaths a year", Cell(numbers.risk(expected), people)
    if (pairs := case.outcome.distances) is not None:
        counts = pairs.counts
        status = next((each for each in ("violated", "not assessed") if counts[each]), "met")
        rest = [f"{n:,} {each}" for each, n in counts.items() if n and each != status]
        cell = Cell(f"{counts[status]:,} {status}", ", ".join(rest[:2]), tone_of(status))
        yield "Legal distances", cell
    elif (found := case.assessment.governing) is not None:
        cause = "" if found.cause == "round" else f"{found.cause}: "
        under = f"{cause}{numbers.percent(found.share)} of the risk at {found.name}"
        yield "Main source", Cell(_clipped(found.source, 11.5), sentence_case(_clipped(under, 21)))


def _main_map(case: Case, height: float) -> Picture:
    assessment, study = case.assessment, case.study
    contours, arcs = assessment.contours, assessment.arcs
    drawn = [level for level, shape in contours.items() if not shape.is_empty]
    framed = [level for level in drawn if level >= min(study.map.zones)] or drawn[:1]
    shapes = [*(contours[level] for level in framed), *(arc.polygon for arc in arcs)]
    site = hazard_shapes(study)
    # With no contour to zoom to, the neighbours give the map its scale.
    site += [] if drawn else [shapely.buffer(each, _NEIGHBOURHOOD) for each in site]
    view = case.new_map([*site, *shapes, *_deciding_points(case)], height, coordinates=True)
    add_background(view, study.map.background)
    add_contours(view, contours)
    if study.map.extent is not None:
        edge = shapely.box(*assessment.map.grid.box).exterior
        view.draw([edge], Pen(style.MUTED, 0.7, (0, (1, 2))), "No contours beyond this edge")
    add_arcs(view, arcs)
    add_site(view, study)
    add_failures(view, case.outcome)
    case.add_names(view)
    caption = "Contours: the yearly chance of death for someone who is always there."
    if not drawn:
        caption = f"The risk is under {numbers.level(min(contours))} a year wherever it was mapped."
    if (crs := study.frame.crs) is not None:
        caption += f" Grid: {numbers.shortened(crs.name, 40)}; the arrow points to true north."
    return map_picture(view, "Map of the site, its neighbours and the contours of risk", caption)


def _deciding_points(case: Case) -> list[shapely.Geometry]:
    """The most exposed is on the map, unless its risk is too slight to zoom out for."""
    worst = case.risk.worst
    return [
        shapely.Point(worst.x[row], worst.y[row])
        for row in case.most_exposed[:1]
        if row < len(worst.x) and case.risk.individual[row] > 1e-3 * min(case.study.map.zones)
    ]
