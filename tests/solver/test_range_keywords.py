"""`solve` takes ranges as a spec does."""

import pytest

import solver
from tests.made_up_stall import direct, stall


@pytest.mark.parametrize("spacing", [{"step": 0.1}, {"num": 4}])
def test_a_range_gives_the_prices_as_they_would_be_typed(spacing):
    inputs = stall(prices={"start": 4.4, "stop": 4.7} | spacing, current_price=4.6)
    found = solver.solve(**inputs, backend="numpy")
    assert (found.i_star, found.v_star) == pytest.approx(direct(prices=[4.4, 4.5, 4.6]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prices": {"start": 2, "stop": 5}}, "prices should be a list, or a dict with start"),
        ({"prices": {"start": 2, "stop": 5, "step": 0}}, "prices has step = 0"),
        ({"prices": {"start": 2, "stop": 5, "step": -1}}, "prices steps away from stop"),
        ({"prices": {"start": 2, "stop": 5, "num": 2.5}}, "prices has num = 2.5"),
        ({"prices": {"start": 2, "stop": 5, "num": 10**9}}, "over the limit of 2,000,000"),
        ({"appeal": {"start": 1, "stop": 0.5, "num": 4, "scale": "x"}}, "Choose linear or log"),
        ({"appeal": {"file": "appeal.csv"}}, "appeal names a file, which only a spec can"),
    ],
)
def test_a_bad_range_is_refused(changes, message):
    with pytest.raises(solver.InputError, match=message):
        solver.solve(**stall(**changes))
