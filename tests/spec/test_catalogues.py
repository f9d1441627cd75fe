"""A catalogue's rows become the `case` dimension. Every product here is made up."""

from pathlib import Path

import numpy as np
import pytest

import pipeline
import solver
from pipeline import InputError, load_spec
from tests.helpers import spec

CATALOGUE = "name,c,Λ,t,b\n007,20,0.6,50,45\nNA,25,0.3,9,60\n=1+1,18,0.9,50,45\n"


def catalogue(file, **grid):
    """A spec that leaves c, lam, t and b to the file."""
    content = spec({"a": 15}, c=None, lam=None, t=None, **grid)
    content["cases"] = {"file": str(file)}
    return content


@pytest.mark.slow
def test_a_catalogue_crosses_its_rows_with_the_grid(saved, backend):
    content = catalogue(saved(CATALOGUE, "p.csv"), h=[0, 0.15])
    cube = pipeline.run(content, backend=backend, block_cells=4)
    assert cube.case.values.tolist() == ["007", "NA", "=1+1"]
    assert cube.t.values.tolist() == [50, 9, 50]
    each = solver.solve(
        lam=[0.6, 0.3, 0.9],
        beta=0.999,
        c=[20, 25, 18],
        h=[[0], [0.15]],
        rho=-1,
        t=[50, 9, 50],
        a=15,
        b=[45, 60, 45],
    )
    for name, values in each.items():
        np.testing.assert_allclose(cube[name].transpose("h", "case"), values, rtol=1e-9)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.3", "3", "row 3, column Λ: 3 is not in"),
        ("NA,25", "NA,", "row 3, column c: 'NA' has no value"),
        ("NA,", "007,", "row 3, column name: '007' is a duplicate of row 2"),
        ("NA,", ",", "row 3, column name: the name is blank"),
        ("9,60", "9,10", r"not below b = 10 in .*row 3 \('NA'\)"),
        ("Λ", "lamda", "Did you mean lam"),
        (",b\n", ",h\n", "grid.h is also a column"),
        ("name,", "sku,", "no column 'name'"),
    ],
)
def test_a_catalogues_errors_name_the_row(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        load_spec(catalogue(saved(CATALOGUE.replace(old, new), "p.csv")))


def test_a_guessed_code_page_is_said_and_can_be_named(saved, caplog):
    russian = CATALOGUE.replace("Λ", "lam").replace("NA", "Хлеб")
    content = catalogue(saved(russian.encode("cp1251"), "p.csv"))
    load_spec(content)
    assert "Windows-1252" in caplog.text
    content["cases"]["encoding"] = "cp1251"
    assert load_spec(content).labels[1] == "Хлеб"


@pytest.mark.slow
def test_a_catalogue_resumes_without_its_file(saved, caplog):
    file = saved(CATALOGUE, "p.csv")
    before = pipeline.run(catalogue(file)).load()
    file.unlink()
    Path("outputs/spec.zarr/v_star/c/0").unlink()
    assert pipeline.run(catalogue(file)).equals(before)
    assert "p.csv is gone" in caplog.text
