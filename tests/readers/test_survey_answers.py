"""What a survey's answers come to. Every survey here is made up."""

import numpy as np
import pytest

from pipeline.readers.survey import read_survey


def test_missing_answers_are_counted_and_reported(saved, caplog):
    survey = read_survey(saved("id,wtp\n1,20\n2,\n3,n/a\n4,25\n5\n", "t.csv"))
    assert survey.counts.sum() == 2
    assert survey.missing == 3
    assert "3 missing" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "price,accepted,asked\n10,3,4\n20,1,4\n30,1,2\n40,0,1\n",
        "Bid;Yes;No\n40;0;1\n10;3;1\n20;1;3\n30;1;1\n",
        "price,answer\n10,Yes\n10,Yes\n10,Yes\n10,no\n20,y\n20,N\n20,N\n20,N\n"
        "30,TRUE\n30,0\n40,no\n40,\n",
    ],
)
def test_yes_no_answers_are_pooled_until_they_never_rise(saved, content):
    shares = read_survey(saved(content, "t.csv")).shares()
    np.testing.assert_allclose(shares, [3 / 4, 1 / 3, 1 / 3, 0])
