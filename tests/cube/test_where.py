import numpy as np
import pytest
import xarray as xr

from pipeline import InputError, query

MADE_UP = xr.Dataset(
    {"v_star": ("case", [-2, 0, 3, np.inf, np.nan])},
    {"case": ["a", "b", "c", "x AND y = z", "e"], "c": ("case", [1, 2, 3, 4, 5])},
)


@pytest.mark.parametrize(
    ("where", "costs"),
    [
        ("c + 1 == 3", [2]),
        ("c - 1 == 3", [4]),
        ("c % 2 == 0", [2, 4]),
        ("+c = -v_star - 1", [1]),
        ("c <> 2 and c ≠ 3 and c != 4", [1, 5]),
        ("v_star ≤ −2 OR c ≥ 5", [1, 5]),
        ("1 < c <= 3", [2, 3]),
        ("v_star == inf", [4]),
        ("isnan(v_star)", [5]),
        ("isfinite(v_star)", [1, 2, 3]),
        ("v_star >= 0", [2, 3, 4]),
        ("v_star != 0", [1, 3, 4, 5]),
        ("case NOT IN ('a', 'e')", [2, 3, 4]),
        ("c in ()", []),
        ("case = 'x AND y = z'", [4]),
        ("c > 1\nand c < 3", [2]),
    ],
)
def test_what_each_operator_keeps(where, costs):
    assert query(MADE_UP, where=where).c.tolist() == costs


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("open('x', 'w')", "not allowed"),
        ("exp(c) > 0", "not allowed"),
        ("c is 3", "not allowed"),
        ("c.real > 0", "not allowed"),
        ("[c for c in h]", "not allowed"),
        ("v_str > 0", "Did you mean v_star"),
        ("c + 1", "a condition belongs"),
        ("c > 'x'", "a number belongs"),
        ("c >", "cannot be read"),
        ("-" * 1900 + "c > 0", "too long or too deeply"),
        ("c > 0" + " or c > 0" * 250, "too long or too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_where_is_a_small_language(where, message):
    with pytest.raises(InputError, match=message):
        query(MADE_UP, where=where)
