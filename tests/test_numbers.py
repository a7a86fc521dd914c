import math

import pytest

from blastrisk import numbers
from blastrisk.report import style
from blastrisk.sentences import say, typeset


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (numbers.risk, 2.54e-6, "2.5×10⁻⁶"),
        (numbers.risk, 9.99e-7, "1.0×10⁻⁶"),
        (numbers.risk, 0.0, "beyond reach"),
        (numbers.risk, math.nan, "not assessed"),
        (numbers.risk, None, "not assessed"),
        (numbers.scientific, 99.7, "100"),
        (numbers.scientific, 9.97, "10"),
        (numbers.level, 1e-6, "10⁻⁶"),
        (numbers.level, 3.6e-6, "3.6×10⁻⁶"),
        (numbers.plain, 12345.6, "12,346"),
        (numbers.exact, 1_250_000.0, "1,250,000"),
        (numbers.one_in, 2.5e-6, "1 in 400,000"),
        (numbers.one_in, 4e-7, "1 in 2.5 million"),
        (numbers.one_in, 5e-324, "under 1 in a trillion"),
        (numbers.percent, 1e-9, "<1 %"),
        (numbers.percent, 0.999, ">99 %"),
        (numbers.of_limit, 1.0, "100 %"),
        (numbers.of_limit, 1.001, "just over"),
        (numbers.of_limit, 2.46, "2.5 ×"),
        (numbers.area, 25_000, "2.5 ha"),
    ],
)
def test_numbers_read_as_a_person_would_write_them(write, value, text):
    assert write(value).replace("\N{NO-BREAK SPACE}", " ") == text


def test_sentences_are_typeset_but_names_are_not():
    said = say(
        "{risk:small} at {name}, over {limit:small}.", risk=2.5e-6, name="Block 3e-1", limit=1e-6
    )
    assert said == "2.5e-6 at Block 3e-1, over 1e-6."
    assert typeset(said) == "2.5×10⁻⁶ at Block 3e-1, over 10⁻⁶."


def test_a_higher_risk_is_always_darker():
    def lightness(colour):
        red, green, blue = bytes.fromhex(colour[1:])
        return 0.299 * red + 0.587 * green + 0.114 * blue

    greys = [lightness(style.level_colour(10 ** (-half / 2))) for half in range(6, 19)]
    assert greys == sorted(set(greys))
