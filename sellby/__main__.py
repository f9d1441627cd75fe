"""The `sellby` command, which `python -m sellby` runs too."""

from pipeline.cli import main

if __name__ == "__main__":
    main()
