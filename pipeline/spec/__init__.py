"""Check a spec's keys and values once, and give a frozen `Spec`."""
