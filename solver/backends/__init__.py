"""The recursion's two implementations: plain NumPy, and compiled with Numba."""
