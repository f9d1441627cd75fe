"""The error for bad input, which both packages raise."""


class InputError(ValueError):
    """Input that sellby cannot accept. The message says where, what and how to mend it."""
