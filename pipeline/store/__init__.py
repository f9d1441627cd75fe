"""The zarr store: where it lives, what is in it, and how much of it is done."""
