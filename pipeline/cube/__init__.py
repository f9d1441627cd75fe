"""Read any cube a piece at a time: open, select, filter, sort and reduce it."""
