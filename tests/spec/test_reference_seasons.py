"""Whole specs give the results that were computed for them without sellby."""

import pytest

from pipeline import load_spec
from solver.api import solve_checked
from tests.reference_seasons import CASES

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", CASES)
def test_a_spec_gives_its_known_results(name, backend):
    case = CASES[name]
    spec = load_spec(case.spec)
    found = solve_checked(spec.arrays(), spec.law, backend=backend, season=spec.season)

    is_integrated = spec.season.arrivals == "poisson" and spec.season.pricing == "continuous"
    for result, expected in case.expected.items():
        if result in ("i_star", "t_star"):
            assert found[result].item() == expected
        else:
            tolerance = 1e-6 if is_integrated else 1e-9
            assert found[result].item() == pytest.approx(expected, rel=tolerance, abs=0)
