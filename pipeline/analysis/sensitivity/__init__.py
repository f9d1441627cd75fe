"""Which inputs move a result, for grids and for sampled designs."""
