"""One module for each kind of selling period. Each has a `solve` that `broadcast.sweep` calls."""
