"""The first page, for someone who decides. It is one page, however much there is to say."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

import shapely

from blastrisk import numbers
from blastrisk.findings import Finding, sentences
from blastrisk.report import style
from blastrisk.report.figures.labels import text_width
from blastrisk.report.figures.legal_rings import add_arcs
from blastrisk.report.figures.map_view import Pen
from blastrisk.report.figures.result_layers import (
    add_contours,
    add_failures,
)
from blastrisk.report.figures.site_layers import (
    WORST_KILOMETRE,
    add_background,
    add_site,
    hazard_shapes,
)
from blastrisk.report.views.blocks import Cell, Picture, Section, tone_of
from blastrisk.report.views.certainty import in_brief
from blastrisk.report.views.report_context import ReportContext, map_picture
from blastrisk.report.views.verdict_in_full import waivers_in_words
from blastrisk.sentences import sentence_case, typeset

# Text and map share this many mm; the map's legend and caption are allowed for.
_SHARED_HEIGHT = 190.0
_TALLEST_MAP = 165.0
_LINE_HEIGHT = 4.05
_PART_HEIGHT = 3.3
_KEY_HEIGHT = 5.0
_EMS_A_LINE = 56.0
_MOST_LINES = 19
_MOST_LINES_EACH = 3
_MOST_WARNINGS = 5
_WARNINGS_FIRST = 3
_UNMET = ("violated", "not assessed", "accepted")
_OF_WAIVERS = ("risk-accepted", "waiver-unused")
_LONGEST_NAME = 40
_NEIGHBOURHOOD = 400.0


@dataclass(frozen=True)
class FirstPageTopic:
    title: str
    lines: Sequence[str]
    more: int
    section: Section
    """Where all of them are, unshortened."""


@dataclass(frozen=True)
class FirstPage:
    name: str
    subject: str
    authorship: str
    verdict: str
    meaning: str
    scope: str
    tiles: Sequence[tuple[str, Cell]]
    parts: Sequence[FirstPageTopic]
    map: Picture


def first_page(report: ReportContext, sections: Mapping[str, Section]) -> FirstPage:
    assessment, study = report.assessment, report.study
    remedies = assessment.remedies
    # A long name would push what is said of it off the page.
    reasons = (each.with_names_cut(_LONGEST_NAME) for each in report.outcome.reasons)
    to_tell = [w.with_names_cut(_LONGEST_NAME) for w in report.warnings if _is_to_bear_in_mind(w)]
    warnings, weighty = sentences(to_tell), len({w.code for w in to_tell if w.is_weighty})
    changes = [*(c.text for c in remedies.combined), remedies.summary] if remedies else []
    topics: list[tuple[str, Sequence[str], str]] = [
        ("What decides it", sentences(reasons), "verdict"),
        ("What would help", changes, "remedies"),
        ("How sure it is", list(in_brief(report)), "certainty"),
        ("Waivers", waivers_in_words(report), "verdict"),
        ("Bear in mind", warnings, "warnings"),
    ]
    topics = [topic for topic in topics if topic[1]]
    turns: list[Sequence[int]] = [range(len(texts)) for _, texts, _ in topics]
    if warnings:
        # The weightiest go in before any other topic's second sentence.
        shown_at_most = min(len(warnings), _MOST_WARNINGS)
        turns[-1] = [0 if n < min(weighty, _WARNINGS_FIRST) else n for n in range(shown_at_most)]
    kept, lines = _fitted([texts for _, texts, _ in topics], turns)
    parts = [
        FirstPageTopic(title, shown, len(texts) - len(shown), sections[anchor])
        for (title, texts, anchor), shown in zip(topics, kept, strict=True)
    ]
    taken = _LINE_HEIGHT * lines + _PART_HEIGHT * len(parts) + _KEY_HEIGHT * len(study.rule_sets)
    height = min(_SHARED_HEIGHT - taken, _TALLEST_MAP)
    criteria = numbers.shortened(study.criteria.title, 70)
    return FirstPage(
        name=_clipped(study.name, 52),
        subject=_subject(report),
        authorship=_authorship(report),
        verdict=assessment.verdict,
        meaning=_meaning(report),
        scope=f"Scope: {numbers.shortened(assessment.scope, 150)}. Criteria: {criteria}.",
        tiles=list(_tiles(report)),
        parts=parts,
        map=_main_map(report, height),
    )


def _is_to_bear_in_mind(finding: Finding) -> bool:
    """Notes are not on this page, and waivers have a part of their own."""
    is_of_waiver = finding.waiver_reason is not None or finding.code in _OF_WAIVERS
    return finding.severity == "warning" and not is_of_waiver


def _fitted(
    topics: Sequence[Sequence[str]], turns: Sequence[Sequence[int]]
) -> tuple[list[list[str]], int]:
    """The sentences that fit, each taken in its turn, and how many lines they fill."""
    kept: list[list[str]] = [[] for _ in topics]
    lines = len(topics)  # Each keeps a line for "and N more" until its last sentence is in.
    order = ((turn, n, topic) for topic, its in enumerate(turns) for n, turn in enumerate(its))
    for _, number, topic in sorted(order):
        texts, shown = topics[topic], kept[topic]
        if len(shown) == number:
            text = _clipped(typeset(texts[number]), (_MOST_LINES_EACH - 0.1) * _EMS_A_LINE)
            needed = math.ceil(text_width(text) / _EMS_A_LINE) - (number == len(texts) - 1)
            if number == 0 or lines + needed <= _MOST_LINES:
                shown.append(text)
                lines += needed
    return kept, lines


def _clipped(text: str, ems: float) -> str:
    line = numbers.shortened(text, 1000)
    return numbers.shortened(line, sum(w <= ems for w in accumulate(map(text_width, line))))


def _subject(report: ReportContext) -> str:
    kinds = Counter(source.KIND.title for source in report.study.sources)
    return "Risk assessment: " + ", ".join(
        numbers.counted(count, kind) for kind, count in kinds.items()
    )


def _authorship(report: ReportContext) -> str:
    by = report.study.authorship
    given = ("By", by.author), ("Checked by", by.checked_by), ("Revision", by.revision)
    return " · ".join(f"{role} {_clipped(name, 15)}" for role, name in given if name)


def _meaning(report: ReportContext) -> str:
    if report.assessment.verdict == "incomplete":
        return "No limit is found to be exceeded, but not everything could be assessed."
    pairs = report.outcome.distances
    if report.assessment.verdict == "pass":
        if pairs is not None and pairs.counts["accepted"]:
            return "The risk is within its limits. A legal distance is not kept, but accepted."
        return "The site meets every limit that it was checked against."
    if not (pairs is not None and pairs.counts["violated"]):
        return "The risk to people is above a limit."
    if any(check.status == "fail" for check in report.outcome.checks):
        return "The risk to people is above a limit, and a legal distance is not kept."
    return "A legal distance is not kept."


def _tiles(report: ReportContext) -> Iterator[tuple[str, Cell]]:
    if not report.is_occupied.any():
        yield "Risk to people", Cell(numbers.NOT_ASSESSED, "the study has no people", "open")
    else:
        checks = [check for check in report.outcome.checks if not check.is_societal]
        worst = max(checks, key=lambda check: (check.ratio, check.value))
        odds = f"{numbers.one_in(worst.value)} {worst.unit}" if worst.value else ""
        limit = f"limit {numbers.level(worst.limit)}" if worst.limit else "no limit set"
        under = "; ".join(filter(None, (odds, limit)))
        cell = Cell(numbers.risk(worst.value), under, tone_of(worst.status))
        if report.outcome.gaps and worst.status != "fail":
            known = cell.text if worst.value else numbers.NOT_ASSESSED
            cell = Cell(known, "not all of the risk is assessed", "open")
        nearest = "furthest over" if worst.status == "fail" else "nearest"
        title = "Location risk" if worst.measure == "location" else "Chance of death"
        yield title + (f", {nearest} its limit" if worst.limit else ""), cell
        expected = report.assessment.expected_fatalities
        people = (
            f"{numbers.counted(round(report.study.people.head_count), 'person', 'people')} counted"
        )
        people += ", and travellers" if len(report.study.people.routes) else ""
        is_over = any(c.measure == "group" and c.status == "fail" for c in report.outcome.checks)
        cell = Cell(numbers.risk(expected), people)
        yield (
            "Expected deaths a year",
            Cell(cell.text, "over a group limit", "fail") if is_over else cell,
        )
    if (pairs := report.outcome.distances) is not None:
        counts = pairs.counts
        status = next((each for each in _UNMET if counts[each]), "met")
        rest = [f"{n:,} {each}" for each, n in counts.items() if n and each != status]
        cell = Cell(f"{counts[status]:,} {status}", ", ".join(rest[:2]), tone_of(status))
        yield "Legal distances", cell
    elif (found := report.assessment.governing) is not None:
        cause = "" if found.cause == "round" else f"{found.cause}: "
        under = f"{cause}{numbers.percent(found.share)} of the risk at {found.name}"
        yield "Main source", Cell(_clipped(found.source, 11.5), sentence_case(_clipped(under, 21)))


def _main_map(report: ReportContext, height: float) -> Picture:
    assessment, study = report.assessment, report.study
    contours, arcs = assessment.contours, assessment.arcs
    drawn = [level for level, shape in contours.items() if not shape.is_empty]
    framed = [level for level in drawn if level >= min(study.map.zones)] or drawn[:1]
    shapes = [*(contours[level] for level in framed), *(arc.polygon for arc in arcs)]
    site = hazard_shapes(study)
    # With no contour to zoom to, the neighbours give the map its scale.
    site += [] if drawn else [shapely.buffer(each, _NEIGHBOURHOOD) for each in site]
    view = report.new_map([*site, *shapes, *_deciding_points(report)], height, coordinates=True)
    add_background(view, study.map.background)
    add_contours(view, contours)
    if study.map.extent is not None:
        edge = shapely.box(*assessment.map.grid.box).exterior
        view.draw([edge], Pen(style.MUTED, 0.7, (0, (1, 2))), "No contours beyond this edge")
    add_arcs(view, arcs)
    view.draw(
        [e.worst_km.shape for e in assessment.transports if len(e.fn)],
        WORST_KILOMETRE,
        "Worst kilometre",
    )
    add_site(view, study)
    add_failures(view, report.outcome)
    report.add_names(view)
    caption = "Contours: the yearly chance of death for someone who is always there."
    if not drawn:
        caption = f"The risk is under {numbers.level(min(contours))} a year wherever it was mapped."
    if arcs:
        caption += " A legal distance binds only the kind of site that its ring names."
    if (crs := study.frame.crs) is not None:
        caption += f" Grid: {numbers.shortened(crs.name, 40)}; the arrow points to true north."
    return map_picture(view, "Map of the site, its neighbours and the contours of risk", caption)


def _deciding_points(report: ReportContext) -> list[shapely.Geometry]:
    """The most exposed person's position, unless the risk is too slight to zoom out for."""
    worst = report.risk.worst
    return [
        shapely.Point(worst.x[row], worst.y[row])
        for row in report.most_exposed[:1]
        if row < len(worst.x) and report.yearly[row] > 1e-3 * min(report.study.map.zones)
    ]
