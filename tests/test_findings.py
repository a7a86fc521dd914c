"""The table of findings and the code that makes them agree."""

import ast
import tomllib
from pathlib import Path
from string import Formatter

import blastrisk
from blastrisk.findings import FINDING_KINDS, SEVERITIES, Finding, sentences, worst_first

PACKAGE = Path(blastrisk.__file__).parent
NODES = [
    node for path in PACKAGE.rglob("*.py") for node in ast.walk(ast.parse(path.read_text("utf-8")))
]


def test_each_code_is_listed_once_and_used():
    tables = [tomllib.loads(path.read_text("utf-8")) for path in PACKAGE.glob("findings/*.toml")]
    listed = [code for table in tables for each in SEVERITIES for code in table.get(each, ())]
    assert sorted(listed) == sorted(FINDING_KINDS)
    constants = {node.value for node in NODES if isinstance(node, ast.Constant)}
    assert set(listed) - constants == set()


def test_each_finding_is_given_the_values_that_its_sentence_needs():
    calls = [
        node
        for node in NODES
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).endswith(("Finding.of", "reading.note"))
        and isinstance(node.args[0], ast.Constant)
    ]
    assert len(calls) > 50
    for call in calls:
        template = FINDING_KINDS[call.args[0].value].template
        given = {each.arg for each in call.keywords} | {"subject", "source", "sites"}
        needed = {field for _, field, _, _ in Formatter().parse(template) if field}
        assert None in given or needed <= given, ast.unparse(call)


def test_findings_that_differ_only_in_their_subject_are_told_as_one():
    told = sentences(Finding.of("no-facing", f"M{number}") for number in range(10))
    assert [each.partition(":")[0] for each in told] == [
        "M0, M1, M2, M3, M4, M5, M6, M7 and 2 more"
    ]


def test_findings_of_one_kind_are_one_line_with_a_count_whatever_their_values():
    found = [Finding.of("recalled-criteria", "dsb")]
    found += [Finding.of("home-in-zone", f"H{n}", level=1 / (n + 1)) for n in range(1000)]
    one, many = sentences(found)
    assert one == found[0].text
    assert many.startswith(found[1].text)
    assert "(1,000 of this kind; also H1, H2, " in many


def test_different_limits_and_different_caveats_keep_their_own_lines():
    caveats = ["Bursts under 5 kg.", "Bursts under 10 kg.", "No terrain."]
    assert len(sentences(Finding.of("model-caveat", caveat=each) for each in caveats)) == 2
    assert len(sentences(Finding.of("no-risk", check=f"F-N line {n}") for n in (1, 2))) == 2


def test_weighty_warnings_come_first_and_routine_ones_last():
    order = tomllib.loads((PACKAGE / "findings" / "order.toml").read_text("utf-8"))
    codes = [*order["weighty"], "counted-twice", *order["routine"]]
    assert {FINDING_KINDS[code].severity for code in codes} == {"warning"}
    assert [each.code for each in worst_first(map(Finding.of, reversed(codes)))] == codes
