"""The mathematics of Ee (2013) on arrays. It knows nothing of files, Dask or xarray."""

from solver.api import Solution, solve
from solver.input_error import InputError

__all__ = ["InputError", "Solution", "solve"]
