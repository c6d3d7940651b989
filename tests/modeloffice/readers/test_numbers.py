import numpy as np
import pyarrow as pa
import pytest

from modeloffice.readers.numbers import NotANumber, decimal_mark, parse


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1,234,567.5", ".", 1234567.5),
        ("1.234.567,5", ",", 1234567.5),
        ("1\xa0234,5", ",", 1234.5),
        ("1'234.5", ".", 1234.5),
        (" £1,200 ", ".", 1200),
        ("(1,200)", ".", -1200),
        ("12-", ".", -12),
        ("\u22121,5E-2", ",", -0.015),
        ("4.5 %", None, 0.045),
        (".98402", ".", 0.98402),
        ("n/a", ".", np.nan),
    ],
)
def test_numbers_are_read_as_people_write_them(text, mark, value):
    np.testing.assert_allclose(parse(pa.array([text]), mark, False), [value])


@pytest.mark.parametrize(
    ("text", "mark"),
    [("1,234", None), ("1.234", None), ("0,123", "."), ("1,5", "."), ("0.5", ","), ("1 2", ".")],
)
def test_a_doubtful_number_is_refused(text, mark):
    with pytest.raises(NotANumber) as refusal:
        parse(pa.array(["1", text]), mark, False)
    assert refusal.value.place == 1


def test_per_cent_is_applied_once():
    np.testing.assert_allclose(parse(pa.array(["5", "5%"]), ".", True), [0.05, 0.05])


def test_only_unambiguous_cells_show_the_decimal_mark():
    found = [decimal_mark([cell]) for cell in ("1,234", "1.234", "0,123", "1.5", "1.234,567")]
    assert found == [None, None, ",", ".", ","]


def test_spaces_between_thousands_do_not_hide_the_decimal_mark():
    found = [decimal_mark([cell]) for cell in ("1\xa0000,5", "12 345,678", "1'234.5", "1 234")]
    assert found == [",", ",", ".", None]
