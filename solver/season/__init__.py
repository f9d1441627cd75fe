"""Seasons: the kinds of selling period, the curve `V_t(i)` that each gives, and the best order.

    V_0(i) = ρi        V_t(i) = β W_t[V_{t−1}](i) − hi

`W` is one period of selling, and `single_buyer`, `poisson_buyers` and `posted_prices` each define
one. `paper` solves the first of them for many scenarios at once, when nothing else is asked.
"""
