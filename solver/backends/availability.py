"""Whether the compiled kernels can run here."""

import os
from functools import cache
from importlib import import_module

from solver.backends import code_cache
from solver.input_error import InputError


class NumbaUnusable(InputError):
    """The compiled backend was asked for where it cannot run."""


@cache
def numba_obstacle() -> str | None:
    """Why the kernels cannot run, if they cannot."""
    # Numba is slow to import, and what it has compiled shows that it works.
    if code_cache.holds() and "NUMBA_DISABLE_JIT" not in os.environ:
        return None
    try:
        numba = import_module("numba")
    except Exception as error:  # A broken install can raise anything.
        return f"Numba cannot be imported ({type(error).__name__}: {error})"
    # The kernels are vector instructions, which Python cannot run.
    return "NUMBA_DISABLE_JIT turns compiling off" if numba.config.DISABLE_JIT else None


def require_numba() -> None:
    if obstacle := numba_obstacle():
        raise NumbaUnusable(
            f"The numba backend cannot run: {obstacle}. Use the auto or numpy backend."
        )
