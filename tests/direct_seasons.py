"""Seasons and order terms, solved as their definitions read. It shares no code with the solver.

It works on total values, over a stock range that the caller gives, and tries every order.
"""

import numpy as np
from scipy import integrate, stats

BLOUSE = {"lam": 0.6, "beta": 0.999, "c": 20, "h": 0.15, "rho": -1, "t": 50, "a": 15, "b": 45}


def curve(
    levels,
    *,
    lam,
    beta,
    h,
    rho,
    t,
    a,
    b,
    prices=None,
    arrivals="single",
    pricing="continuous",
    traffic=None,
    appeal=None,
    current_price=None,
    **_order_terms,
):
    """V_t(i) for i = 0..levels, with reservation prices uniform on [a, b]."""
    stock = np.arange(levels + 1)
    V = np.tile(rho * stock, (1 if pricing == "continuous" else len(prices), 1)).astype(float)
    for left in range(1, t + 1):
        mu = lam * (traffic[-left] if traffic is not None else 1)
        scale = appeal[-left] if appeal is not None else 1
        low, high = a * scale, b * scale
        if pricing == "continuous":
            W = _repriced(V[0], mu, low, high, prices, arrivals)[None]
        else:
            each = [_posted(row, z, mu * _share(z, low, high)) for row, z in zip(V, prices)]
            W = np.array([_best_next(each, k, pricing) for k in range(len(prices))])
        V = beta * W - h * stock
    if current_price is not None and pricing in ("markdown", "fixed"):
        return V[list(prices).index(current_price)]
    return V.max(axis=0)


def _share(z, low, high):
    return np.clip((high - z) / (high - low), 0, 1)


def _repriced(V, mu, low, high, prices, arrivals):
    def one_buyer(_, V):
        U = np.diff(V)
        z = np.clip((high + U) / 2, low, high)[None] if prices is None else np.c_[prices]
        return np.append(0, np.maximum((_share(z, low, high) * (z - U)).max(axis=0), 0))

    if arrivals == "single" or mu == 0:
        return V + mu * one_buyer(0, V)
    # A Runge–Kutta step can pass over a change of listed price unawares, and be out by 1e-4.
    how = {"method": "LSODA", "lband": min(1, len(V) - 1), "uband": 0, "rtol": 1e-12, "atol": 1e-12}
    return integrate.solve_ivp(one_buyer, (0, mu), V, t_eval=[mu], **how).y[:, -1]


def _posted(V, z, mean):
    stock = np.arange(len(V))
    sold = stock[:, None] - stock
    chance = stats.poisson.pmf(sold, mean)
    chance[:, 0] = stats.poisson.sf(stock - 1, mean)
    return (chance * (z * sold + V)).sum(axis=1)


def _best_next(each, in_force, pricing):
    allowed = {"periodic": each, "markdown": each[: in_force + 1], "fixed": [each[in_force]]}
    return np.max(allowed[pricing], axis=0)


def profits(
    V,
    *,
    c,
    on_hand=0,
    pack=1,
    min_order=0,
    max_order=np.inf,
    order_cost=0,
    discounts=(),
    quantity=None,
    **_season,
):
    """By each order that is allowed."""
    found = {}
    for q in range(len(V) - on_hand):
        is_allowed = q % pack == 0 and (q == 0 or min_order <= q <= max_order)
        if q == quantity or (quantity is None and is_allowed):
            off = max([tier["off"] for tier in discounts if q >= tier["from"]], default=0)
            found[q] = V[on_hand + q] - order_cost * (q > 0) - c * (1 - off) * q
    return found


def best_order(levels, **inputs):
    found = profits(curve(levels, **inputs), **inputs)
    order = max(found, key=found.get)
    return order, found[order]


def random_season(seed, kind, *, profiles=True, terms=True):
    """Keywords of `solve`, for a season that 150 stock levels cover."""
    r = np.random.default_rng(seed)
    t, a = int(r.integers(1, 7)), r.uniform(0, 25)
    c = r.uniform(3, 22)
    found = {
        "lam": r.uniform(0.2, 12),
        "beta": r.choice([1, r.uniform(0.9, 1)]),
        "c": c,
        "h": r.choice([0, r.uniform(0, 1.5)]),
        "rho": 0.7 * c - r.exponential(8),
        "t": t,
        "a": a,
        "b": max(a, c) + r.uniform(5, 35),
    }
    if kind == "single":
        t = 8 * t
        found |= {"lam": r.uniform(0.1, 0.66), "t": t, "h": found["h"] / 8}
    else:
        found |= {"arrivals": "poisson", "pricing": kind}
    if kind not in ("single", "continuous") or seed % 2:
        found["prices"] = np.sort(r.uniform(5, found["b"], r.integers(1, 7))).round(2).tolist()
    if profiles and r.random() < 0.7:
        found["traffic"] = (r.uniform(0, 1.5, t + 2) * (r.random(t + 2) < 0.9)).tolist()
    if profiles and r.random() < 0.7:
        found["appeal"] = r.uniform(0.5, 1.2, t).tolist()
    tiers = [{"from": int(r.integers(2, 45)), "off": r.uniform(0, 0.29)} for _ in range(2)]
    offered = {
        "on_hand": int(r.integers(0, 25)),
        "pack": int(r.integers(1, 13)),
        "min_order": int(r.integers(0, 30)),
        "max_order": int(r.integers(0, 60)),
        "order_cost": r.uniform(0, 60),
        "discounts": tiers,
    }
    if terms:
        found |= {name: x for name, x in offered.items() if r.random() < 0.35}
    if terms and r.random() < 0.15:
        found["quantity"] = int(r.integers(0, 120))
    return found


KINDS = ["single", "continuous", "periodic", "markdown", "fixed"]


def accuracy(kind):
    """What is integrated is held to less."""
    return 1e-6 if kind == "continuous" else 1e-9
