"""Copy into a new store the scenarios that an earlier one holds."""
