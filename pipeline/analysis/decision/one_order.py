"""What a given order costs, earns and charges, once it has been decided on."""

import numpy as np
import xarray as xr

from pipeline.analysis.decision.order_profits import OrderProfits, billed_for
from pipeline.analysis.decision.outcome import Decision
from pipeline.analysis.decision.uncertainty import Scenarios, view_of_inputs
from solver.one_scenario.scenario import Scenario
from solver.parameters import value_of
from solver.season.rules import outside_model
from solver.season.workload import choose_backend


def profits_of(scenarios: Scenarios, order: int) -> xr.Dataset:
    """The order's profit in each scenario, as `v_star`. They must all fit in memory."""
    inputs, spec = scenarios.arrays(), scenarios.spec
    backend = choose_backend("auto", inputs, spec.law, spec.season)
    found = OrderProfits.of(inputs, spec, np.array([order]), backend, with_best=False)
    profits = np.broadcast_to(found.profits()[..., 0], tuple(scenarios.dims.values()))
    cube = view_of_inputs(spec).cube
    return cube.assign(v_star=(tuple(spec.dims), profits.reshape(tuple(spec.dims.values()))))


def outlay(scenarios: Scenarios, decision: Decision) -> float:
    """After discounts and with the cost of placing it, on average over the scenarios."""
    if not decision.order:
        return 0.0
    inputs = scenarios.arrays(decision.place)
    paid = inputs["c"] * billed_for(inputs, np.array(decision.order))
    paid, outside = np.broadcast_arrays(
        paid + value_of("order_cost", inputs), outside_model(inputs)
    )
    return float(paid[~outside].mean())


def opening_price(scenarios: Scenarios, decision: Decision) -> float:
    """With each uncertain input at its middle value. It is infinite if none is offered.

    It is NaN with nothing to sell, or if that scenario is outside the model.
    """
    middle = {
        name: float(np.quantile(values, 0.5, method="lower"))
        for name, values in scenarios.arrays(decision.place).items()
    }
    if outside_model({name: np.array(value) for name, value in middle.items()}):
        return np.nan
    spec = scenarios.spec
    scenario = Scenario(middle | {"quantity": decision.order}, spec.law, spec.season)
    return scenario.results["first_price"]
