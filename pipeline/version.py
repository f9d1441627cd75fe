"""The release number, in the one place that the build and the commands both read."""

__version__ = "0.1.0"
