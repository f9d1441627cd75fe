"""The groups of arrays that the kernels take, which can be made without loading Numba.

`kernel` explains the variables.
"""

from typing import NamedTuple

from solver.numerics import Array

# The rows of `Lanes.state`. The last three pass numbers between vector code and scalar code.
Y, BETA, M, E, SALE, ORIGIN, UNIT, TIE, LEVEL, ASKED, ANSWER, VALUE = range(12)
STATE_ROWS = 12
UNASSIGNED = -1
TILE = 32
"""Vectors in a tile of stock levels: 8 kB of each array."""


class Scenarios(NamedTuple):
    """A batch in the kernel's variables.

    The arrays from `y` to `tie` have one entry more than there are scenarios. A lane with nothing
    left to do idles on that last one.
    """

    y: Array
    """At the deadline."""
    beta: Array
    m: Array
    e: Array
    sale: Array
    """Turns `q`, or a table's `p`, into the chance of a sale."""
    origin: Array
    unit: Array
    tie: Array
    pay_from: Array
    pay_until: Array
    costs: Array
    """One row for all scenarios, or one for each."""
    horizons: Array


class Table(NamedTuple):
    """A `Piecewise`."""

    T_cells: Array
    p_cells: Array
    knots: Array
    coefficients: Array
    origin: float
    unit: float
    tie: float


class Lanes(NamedTuple):
    """Scratch memory. All but `scenario` have a column for each lane."""

    scenario: Array
    """The one that each lane holds."""
    state: Array
    below: Array
    """For each period, `G + e` of the level under the one being solved."""
    y: Array
    """For each horizon, `y` of the level just solved."""


class Tally(NamedTuple):
    """The orders being counted, and where they go.

    `U` falls with the level, so the dearest costs stop paying first. Each order is written once,
    when its cost does.
    """

    open_horizons: Array
    """By lane: how many have a cost that still pays."""
    pay_until: Array
    """By horizon and lane: the costs before this one have paid at every level so far."""
    dearest: Array
    """By horizon and lane: the last of those costs, or −∞ if there is none."""
    total: Array
    """By horizon and lane: the sum of `U` over those levels."""
    i_star: Array
    v_star: Array


class Sales(NamedTuple):
    """What first prices and leftovers need on top."""

    L_below: Array
    """By period and lane: `L` of the level under the one being solved."""
    y_before: Array
    L: Array
    """By horizon and lane: `y` a period earlier, and `L`, of the level just solved."""
    kept_U_before: Array
    kept_L: Array
    """The same of the level before, which is the last that paid."""
    U_before: Array
    leftover: Array


class Search(NamedTuple):
    """The search for `t_star`, and where it goes."""

    next_cost: Array
    periods_done: Array
    """Both by lane."""
    limit: int
    t_star: Array


class Parabola(NamedTuple):
    """Uniform reservation prices."""

    b: float
    width: float


class Envelope(NamedTuple):
    """A list of prices. Price `k` is the best up to `knots[k]`."""

    knots: Array
    prices: Array
    shares: Array
    cursor: Array
    """The highest price that the last vector needed, where the next search starts."""


class Tabulated(NamedTuple):
    """A `Rescaled` demand."""

    table: Table
    shift: float
    factor: float
    scratch: Array


class Stages(NamedTuple):
    """Scratch for one quantity in a Runge–Kutta step. Each array holds `TILE` vectors."""

    rate: Array
    """At the stage before."""
    total: Array
    """The value after the step, summed a stage at a time."""
    below: Array
    """For each stage, the top vector of the tile below."""
