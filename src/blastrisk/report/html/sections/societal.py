"""The F-N curve."""

from collections.abc import Iterator

from blastrisk import numbers
from blastrisk.report.figures.canvas import to_svg
from blastrisk.report.figures.fn import fn_figure
from blastrisk.report.html.blocks import Block, Picture, Table, Text
from blastrisk.report.html.case import Case
from blastrisk.risk.criteria.sets import built_in

_TABULATED = (1, 2, 3, 5, 10, 20, 50, 100, 1000)


def fn_curve(case: Case) -> Iterator[Block]:
    assessment, study = case.assessment, case.study
    if not case.is_occupied.any():
        return
    if not len(fn := assessment.fn):
        yield Text("No accident that kills anyone in the study is as frequent as 10⁻¹² a year.")
        return
    lead = (
        "The F-N curve shows how often an accident kills N or more people. One with any death has "
        f"a yearly frequency of {numbers.scientific(fn[0])} ({numbers.one_in(fn[0])}), and the "
        f"expected deaths are {numbers.scientific(assessment.expected_fatalities)} a year."
    )
    if not study.criteria.fn:
        lead += " The chosen criteria set no limit on this curve, so it is not in the verdict."
    yield Text(lead, "lead")
    for_scale = [] if study.criteria.fn else [built_in("netherlands")]
    svg = to_svg(fn_figure(assessment, assessment.uncertainty, for_scale), "fn")
    yield Picture(svg, "The F-N curve", _on_convention(case))
    deaths = [n for n in _TABULATED if n <= len(fn)]
    yield Table(
        ("Deaths", *(f">{n:,} or more" for n in deaths)),
        [("A year", *(numbers.scientific(fn[n - 1]) for n in deaths))],
    )
    if any(each.exercises is None for each in case.outcome.scenarios):
        yield Text(
            "The curve takes the deaths in an explosion to be independent of one another. "
            "That understates the chance of many deaths, since a building falls as a whole.",
            "caveat",
        )
    if any(each.exercises for each in case.outcome.scenarios):
        yield Text("A round that strikes a place kills all who are there, as one event.", "caveat")


def _on_convention(case: Case) -> str:
    if not len(expected := case.risk.conventional_fn()[0]):
        return ""
    said = "The conventional curve takes each explosion to kill just its expected number."
    if expected[-1] < 1:
        said += f" That is at most {numbers.scientific(expected[-1])} here, so it is not drawn."
    return said
