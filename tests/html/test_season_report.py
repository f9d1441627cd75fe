"""What the report says of real seasons and order terms."""

import numpy as np
import pytest

import pipeline
from tests.helpers import spec
from tests.html.written import Report, findings
from tests.shops import direct_grid, shop, solved


@pytest.mark.slow
def test_a_fixed_order_is_judged_by_its_profit_and_a_loss_is_shown():
    axes = {"c": [10, 20, 34], "quantity": [4, 9]}
    profits = {cell: profit for cell, (_, profit) in direct_grid(axes).items()}
    assert [profit > 0 for profit in profits.values()] == [True] * 4 + [False] * 2
    assert max(profits, key=profits.get) == (10, 9)
    values = np.array(list(profits.values()))

    said = Report(solved(shop({"quantity": axes["quantity"]}, c=axes["c"]))).findings
    assert said[0] == (
        "With the order fixed, the season makes a profit in 4 of the 6 scenarios (66.7%). On this "
        "grid it always makes a profit at costs up to 20 and never makes a profit at costs from 34."
    )
    assert said[1].replace("−", "-") == (
        f"Over all 6 scenarios, the expected profit is {values.min():.4g} to {values.max():.4g}, "
        f"or {values.mean():.4g} on average. Profit is highest at c = 10, quantity = 9. "
        "There is a loss in 2 scenarios."
    )


def test_stock_in_hand_has_a_profit_where_nothing_is_ordered():
    said = findings({"on_hand": [0, 5, 30], "c": 20}, [8, 3, 0], [50, 150, 400])
    assert said[:3] == [
        "Ordering more pays in 2 of the 3 scenarios (66.7%).",
        "Where it pays, the best order is 3 to 8 units.",
        "Over all 3 scenarios, the expected profit is 50 to 400, or 200 on average. Profit is "
        "highest at stock in hand = 30. Profit includes what the stock in hand earns, and not "
        "what was paid for it.",
    ]


def test_large_numbers_are_readable_and_never_make_small_ones_almost_0():
    said = findings({"c": [10, 20]}, [20_000, 1], [1_234_567.8, 12.2])
    assert said[1].startswith(
        "Where it pays, the best order is 1 to 20,000 units and the expected profit is 12.2 to "
        "1,234,568, or 617,290 on average."
    )


def test_a_share_that_rises_with_the_cost_is_not_said_to_fall():
    orders = [[0, 0], [1, 1], [np.nan, 1]]
    said = findings({"h": [0, 1, 2], "c": [10, 20]}, orders, orders)
    assert said[0].endswith("That share rises from 50.0% at a cost of 10 to 66.7% at 20.")


@pytest.mark.slow
def test_the_report_states_the_season_in_its_own_words():
    season = {
        "pricing": "markdown",
        "traffic": [1.5, 1, 0.5],
        "appeal": {"repeat": [1, 0.9]},
        "current_price": 30,
    }
    order = {"pack": [2, 6], "order_cost": 9, "discounts": [{"from": 12, "off": 0.07}]}
    report = Report(solved(shop(order, season, lam=[4, 8], rho=[5, 19], t=[1, 3])))
    assert report.texts("season", "li") == [
        "The season lasts 1 to 3 weeks. Buyers come at random (Poisson arrivals), 4 to 8 a week "
        "on average, times the traffic.",
        "Traffic multiplies the number of buyers by 1.5, 1 and 0.5 over the last 3 weeks before "
        "the deadline. Appeal multiplies what they will pay by 1 and 0.9, in a pattern of 2 weeks "
        "that repeats up to the deadline.",
        "Pricing is by markdown: the price is set once a week, and never rises. The price list is "
        "20, 25, 30 and 35. The price in force at the start is 30.",
        "Orders come in packs of 2 to 6 units. Placing an order costs 9. An order of at least 12 "
        "units gets 7% off every unit.",
    ]
    said = report.findings
    assert said[0].startswith("At the longest horizon, t = 3 weeks,")
    assert "t = 1 week," in said[0]
    assert said[1] == "Left out: 4 scenarios with ρ ≥ the discounted c, outside the model."
    assert said[2].startswith("Profit at t = 3 weeks depends most on the buyers per week λ")
    assert "probability" not in report.html + str(report.payload)


def test_the_papers_season_goes_without_saying():
    assert "The season" not in Report(pipeline.run(spec())).html
