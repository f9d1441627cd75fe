"""Run a plan's blocks with Dask, and check or mend what they wrote."""
