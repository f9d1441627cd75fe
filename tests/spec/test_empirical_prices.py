"""A survey as a spec's distribution. Every survey here is made up."""

import numpy as np
import pytest

import pipeline
from pipeline import InputError, load_spec
from tests.helpers import spec


def test_a_buyer_buys_at_exactly_the_stated_price():
    law = load_spec(spec({"distribution": "empirical", "values": [20, 30, 30, 40]})).law
    prices = np.array([5, 20, 20.01, 30, 40, 40.01])
    assert law.sf({}, prices).tolist() == [1, 1, 0.75, 0.75, 0.25, 0]
    assert law.sf({"a": 25, "b": 30}, np.array([5, 30, 35])).tolist() == [1, 1, 0]


@pytest.mark.slow
def test_a_store_outlives_its_survey_file(saved, tmp_path, monkeypatch):
    file = saved("wtp\n22\n30\n41\n", "survey.csv")
    path = saved(spec({"distribution": "empirical", "file": "survey.csv"}, c=[20, 25]))
    monkeypatch.chdir("/")
    before = pipeline.run(path, tmp_path / "s.zarr").load()
    file.unlink()
    (tmp_path / "s.zarr/v_star/c/0").unlink()
    assert pipeline.verify(tmp_path / "s.zarr", repair=True).repaired
    (tmp_path / "s.zarr/sellby/done/0").unlink()
    assert pipeline.run(path, tmp_path / "s.zarr").v_star.equals(before.v_star)
    with pytest.raises(InputError, match="no such file"):
        pipeline.run(saved(path.read_text().replace("survey", "other")), tmp_path / "s.zarr")
