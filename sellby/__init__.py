"""How much of a perishable product to order, what to charge, and what moves the answer.

This package gives every public name of `solver` and `pipeline`, which hold the code.

Examples
--------
>>> import sellby
>>> int(sellby.solve(lam=0.6, beta=0.999, c=20, h=0.15, rho=-1, t=50, a=15, b=45).i_star)
9
"""

from typing import TYPE_CHECKING, Any

from sellby.hiding import require_own_packages

require_own_packages()

import pipeline  # noqa: E402
import solver  # noqa: E402

if TYPE_CHECKING:
    from pipeline import *  # noqa: F403
    from solver import *  # noqa: F403
else:
    __all__ = sorted({*pipeline.__all__, *solver.__all__})

    def __getattr__(name: str) -> Any:
        for package in (solver, pipeline):
            if name in package.__all__:
                return getattr(package, name)
        raise AttributeError(f"module 'sellby' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
