"""`python -m pipeline` is `sellby`."""

from pipeline.cli import main

main()
