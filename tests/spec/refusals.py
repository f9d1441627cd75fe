"""What a user is told about a bad spec."""

import pytest

from pipeline import InputError, load_spec


def refusal(source):
    with pytest.raises(InputError) as caught:
        load_spec(source)
    return str(caught.value)
