"""Seasons and order terms, with results that were computed without sellby.

The products are made up. The results are a direct solver's, on total values, and those that name
a source agree with it.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Case:
    grid: dict
    prices: dict
    season: dict = field(default_factory=dict)
    order: dict = field(default_factory=dict)
    expected: dict

    @property
    def spec(self):
        return {
            "grid": self.grid,
            "reservation_price": self.prices,
            "season": self.season,
            "order": self.order,
        }


POISSON = {"arrivals": "poisson"}
PERIODIC = POISSON | {"pricing": "periodic"}
MARKDOWN = POISSON | {"pricing": "markdown"}
FIXED = POISSON | {"pricing": "fixed"}

BLOUSE = {"lam": 0.6, "beta": 0.999, "c": 20, "h": 0.15, "rho": -1, "t": 50}
UNIFORM = {"a": 15, "b": 45}
BLOUSE_PRICES = UNIFORM | {"prices": [19.99, 24.99, 29.99, 34.99, 39.99]}

BAKERY = {"lam": 150, "beta": 1, "c": 1.2, "h": 0, "rho": -0.1, "t": 3}
BAKERY_PRICES = {"a": 2, "b": 5, "prices": [1.5, 2, 2.5, 3, 3.5]}
BAKERY_DAYS = {"traffic": [0.8, 1, 1.4], "appeal": [1, 0.85, 0.6]}

FASHION = {"lam": 800, "beta": 0.998, "c": 14, "h": 0.1, "rho": 5, "t": 12}
FASHION_PRICES = UNIFORM | {"prices": [19.99, 22.99, 24.99, 27.99, 29.99, 32.99, 34.99, 39.99]}
FASHION_WEEKS = {
    "traffic": [1.5, 1.4, 1.3, 1.2, 1.1, 1, 1, 0.9, 0.8, 0.7, 0.6, 0.5],
    "appeal": [1, 1, 1, 0.98, 0.96, 0.94, 0.92, 0.9, 0.87, 0.84, 0.8, 0.75],
}

CASES = {
    "the blouse with Poisson buyers": Case(
        grid=BLOUSE,
        prices=UNIFORM,
        season=POISSON,
        expected={
            "i_star": 9,
            "v_star": 80.7177959148234,
            "x_h": 38.757501501201084,
            "x_N": 16.65061858910256,
            "t_star": 3,
        },
    ),
    "the blouse, one price a day": Case(
        grid=BLOUSE,
        prices=BLOUSE_PRICES,
        season=PERIODIC,
        expected={
            "i_star": 9,
            "v_star": 78.35055817850014,
            "x_h": 38.01604075669638,
            "x_N": 16.731964873424328,
            "t_star": 3,
        },
    ),
    "the blouse, markdowns only": Case(
        grid=BLOUSE,
        prices=BLOUSE_PRICES,
        season=MARKDOWN,
        expected={"i_star": 8, "v_star": 75.6998993635556},
    ),
    "the paper with fading traffic and appeal": Case(
        grid=BLOUSE | {"t": 10},
        prices=UNIFORM,
        season={
            "traffic": [1.5, 1.4, 1.3, 1.2, 1, 1, 0.8, 0.6, 0.5, 0.4],
            "appeal": [1, 1, 1, 0.95, 0.95, 0.9, 0.9, 0.85, 0.8, 0.7],
        },
        expected={"i_star": 2, "v_star": 12.698702565569391},
    ),
    "bakery, any price": Case(
        grid=BAKERY,
        prices={"a": 2, "b": 5},
        season=POISSON | BAKERY_DAYS,
        expected={"i_star": 269, "v_star": 370.7768384214366},
    ),
    "bakery, price list, continuous": Case(
        grid=BAKERY,
        prices=BAKERY_PRICES,
        season=POISSON | BAKERY_DAYS,
        expected={"i_star": 282, "v_star": 364.8247475729821},
    ),
    "bakery, price list, periodic": Case(
        grid=BAKERY,
        prices=BAKERY_PRICES,
        season=PERIODIC | BAKERY_DAYS,
        expected={"i_star": 292, "v_star": 357.64743797518656},
    ),
    "bakery, price list, markdown": Case(
        grid=BAKERY,
        prices=BAKERY_PRICES,
        season=MARKDOWN | BAKERY_DAYS,
        expected={"i_star": 292, "v_star": 357.64743797518656},
    ),
    "bakery, price list, fixed": Case(
        grid=BAKERY,
        prices=BAKERY_PRICES,
        season=FIXED | BAKERY_DAYS,
        expected={"i_star": 261, "v_star": 322.89663438367876},
    ),
    "fashion, any price": Case(
        grid=FASHION,
        prices=UNIFORM,
        season=POISSON | FASHION_WEEKS,
        expected={"i_star": 4664, "v_star": 63861.38037177811},
    ),
    "fashion, weekly markdowns": Case(
        grid=FASHION,
        prices=FASHION_PRICES,
        season=MARKDOWN | FASHION_WEEKS,
        expected={"i_star": 4611, "v_star": 63594.228077394204},
    ),
    "fashion, 4000 in hand": Case(
        grid=FASHION,
        prices=FASHION_PRICES,
        season=MARKDOWN | FASHION_WEEKS,
        order={"on_hand": 4000, "quantity": 0},
        expected={"i_star": 0, "v_star": 118082.93218925498},
    ),
    "fashion, packs and a volume discount": Case(
        grid=FASHION,
        prices=FASHION_PRICES,
        season=MARKDOWN | FASHION_WEEKS,
        order={"pack": 48, "order_cost": 900, "discounts": [{"from": 5000, "off": 0.04}]},
        expected={"i_star": 5040, "v_star": 65077.38719133234},
    ),
    "the blouse in packs of 6": Case(
        grid=BLOUSE,
        prices=UNIFORM,
        order={"pack": 6},
        expected={"i_star": 12, "v_star": 78.58710898214696},
    ),
    "the blouse, at least 20": Case(
        grid=BLOUSE, prices=UNIFORM, order={"min_order": 20}, expected={"i_star": 0, "v_star": 0.0}
    ),
    "the blouse, 3 in hand, delivery fee": Case(
        grid=BLOUSE,
        prices=UNIFORM,
        order={"on_hand": 3, "order_cost": 25, "max_order": 5},
        expected={"i_star": 5, "v_star": 118.08488942482859},
    ),
    # This and the next follow from the closed form of Gallego and van Ryzin (1994).
    "Gallego and van Ryzin, small": Case(
        grid={"lam": 4, "beta": 1, "c": 8, "h": 0, "rho": 0, "t": 10},
        prices={"distribution": "exponential", "w_scale": 10},
        season=POISSON,
        expected={"i_star": 7, "v_star": 52.609811691212784},
    ),
    "Gallego and van Ryzin, 20,000 buyers": Case(
        grid={"lam": 2000, "beta": 1, "c": 8, "h": 0, "rho": 0, "t": 10},
        prices={"distribution": "exponential", "w_scale": 10},
        season=POISSON,
        expected={"i_star": 3306, "v_star": 33016.034754490174},
    ),
    # Rao and Jelvis, Foundations of Reinforcement Learning, chapter 4, has 5.63944737768176.
    "clearance": Case(
        grid={"lam": 2.5, "beta": 1, "c": 0, "h": 0, "rho": 0, "t": 8},
        prices={
            "distribution": "empirical",
            "bids": [0.3, 0.5, 0.7, 1],
            "accepted": [10, 6, 4, 2],
            "asked": [10, 10, 10, 10],
            "prices": [0.3, 0.5, 0.7, 1],
        },
        season=PERIODIC,
        order={"quantity": 12},
        expected={"i_star": 12, "v_star": 5.639447377681758},
    ),
    # The tests of the stockpyl package have 56 units and 33.20276478819082.
    "newsvendor": Case(
        grid={"lam": 50, "beta": 1, "c": 0.3, "h": 0, "rho": 0.12, "t": 1},
        prices={"a": 1, "b": 2, "prices": [1]},
        season=FIXED,
        expected={"i_star": 56, "v_star": 33.20276478819079},
    ),
}
