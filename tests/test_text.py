import pytest

from pipeline import text


@pytest.mark.parametrize(
    ("write", "value", "shown"),
    [
        (text.grouped, 63594.228, "63,594.2"),
        (text.grouped, -1234567.8, "-1,234,568"),
        (text.grouped, float("inf"), "inf"),
        (text.money, 63594.228, "63,594.23"),
        (text.money, 123456789.12, "123,456,789"),
        (text.money, 0.5, "0.50"),
        (text.money, 0.0125, "0.0125"),
        (text.money, -3e-310, "0.00"),
        (text.price, 29.9, "29.90"),
        (text.price, 1.125, "1.125"),
        (text.units, 4611.4, "4,611"),
        (text.units, 3e-310, "0"),
        (text.percent, 0.0488, "4.9 %"),
        (text.percent, 1e-5, "under 0.1 %"),
        (text.percent, 0.99999, "over 99.9 %"),
        (text.discount_factor, 0.9985251235, "0.998525"),
        (text.discount_factor, 0.9999989, "0.9999989"),
    ],
)
def test_numbers_for_a_reader(write, value, shown):
    assert write(value) == shown


def test_a_long_list_ends_in_a_count_of_the_others():
    assert text.some_of(list("abc"), 3) == "a, b and c"
    assert text.some_of(list("abcd"), 3, "or") == "a, b or 2 others"
