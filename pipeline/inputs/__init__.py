"""Read what users write, once, into checked values: specs, tables and surveys."""
