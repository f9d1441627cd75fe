import pytest
import xarray as xr

from pipeline import InputError
from pipeline.cube.selection import select

MADE_UP = xr.Dataset({"v_star": ("c", [4.0, 3.0, 2.0, 1.0])}, {"c": [0.1, 0.1 + 0.2, 1 / 3, 2]})


@pytest.mark.parametrize(
    ("wanted", "positions"),
    [
        (0.3, [1]),
        ("0.333333333333", [2]),
        ([2, 0.1], [0, 3]),
        (":0.3", [0, 1]),
        ("0.3:", [1, 2, 3]),
        (slice(0.2, 1), [1, 2]),
        ("0.1,0.31:5", [0, 2, 3]),
    ],
)
def test_what_a_selection_keeps(wanted, positions):
    assert select(MADE_UP, {"c": wanted}).rows["c"].tolist() == positions


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"c": 0.2}, "c=0.2 is not on the grid. The nearest are 0.1 and 0.3. "),
        ({"c": 0}, "The nearest is 0.1. "),
        ({"c": 9}, "The nearest is 2. "),
        ({"c": "3:4"}, "No value of c is in 3:4. It has 0.1, 0.3, 0.333333333333, 2;"),
        ({"c": []}, "The selection of c is empty"),
        ({"c": 2, "C": 2}, "c is selected twice"),
        ({"cost": 2}, "Did you mean c"),
    ],
)
def test_a_selection_that_keeps_nothing_is_explained(selection, message):
    with pytest.raises(InputError, match=message):
        select(MADE_UP, selection)
