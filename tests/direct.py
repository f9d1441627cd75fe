"""Equations 3.1 to 3.3, solved as written. It shares no code or shortcut with the solver."""

import numpy as np


def uniform_sale(a, b):
    """max_z p(z)(z + sold) + (1 − p(z))·kept, over the parabola's vertex and the two ends."""

    def best(sold, kept):
        z = np.stack([np.clip((b + kept - sold) / 2, a, b), a + 0 * sold, b + 0 * sold])
        p = (b - z) / (b - a)
        return (p * (z + sold) + (1 - p) * kept).max(axis=0)

    return best


def listed_sale(z, p):
    """The same over a list of prices, or no sale."""
    z, p = np.append(z, 0)[:, None], np.append(p, 0)[:, None]
    return lambda sold, kept: (p * (z + sold) + (1 - p) * kept).max(axis=0)


def profits(lam, beta, c, h, rho, t, sale):
    """v_s(i), for s = 0..t down and i = 0..t+1 across."""
    stock = np.arange(t + 2)
    u = [rho * stock]
    for _ in range(t):
        with_buyer = np.append(0, sale(u[-1][:-1], u[-1][1:]))
        u.append(beta * (lam * with_buyer + (1 - lam) * u[-1]) - h * stock)
    return np.array(u) - c * stock
