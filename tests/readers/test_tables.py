"""Every survey and catalogue here is made up."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

import pipeline
import solver
from pipeline import InputError, load_spec
from pipeline.readers.survey import read_survey
from tests.helpers import spec

PRICES = [12.5, 900, 1750]
CATALOGUE = "name,c,Λ,t,b\n007,20,0.6,50,45\nNA,25,0.3,9,60\n=1+1,18,0.9,50,45\n"


def workbook(rows, path="table.xlsx"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return Path(path)


def catalogue(file, **grid):
    return spec({"a": 15}, **{"c": None, "lam": None, "t": None} | grid) | {
        "cases": {"file": str(file)}
    }


@pytest.mark.parametrize(
    "content",
    [
        "id,price\n1,12.5\n2,900\n3,1750\n",
        'id,price\r\n1,$12.50\r\n2,$900\r\n3,"$1,750"\r\n'.encode("utf-8-sig"),
        "id;price\n1;12,50 €\n2;900 €\n3;1.750 €\n".encode("cp1252"),
        "id\tprice\n1\t12,5\n2\t900\n3\t1\u00a0750\n".encode("utf-16"),
        "Survey, May 2026\n\n ID , PRICE \n1,12.5\n,\n\n2,900\n3,1.75E+03\n",
        "Survey;;\nid;price;\n1;12,5;\n;;\n2;900;\n3;1750;\n",
        "Survey, in euros\nprice\n12,50\n900,00\n1.750,00\n",
        "id,price\n1,12.5\n2,900\n3,1750\nTotal,2662.5\n",
        "price\n$12.50\n$900\n$1,750\n",
        "sep=;\nid;price\n1;12.5\n2;900\n3;1'750\n",
        'note,price\n"two\nlines",12.5\n"a ""b""",900\n,1750',
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(saved, content):
    for column in ("price", None):
        assert read_survey(saved(content, "t.csv"), column).prices.tolist() == PRICES


def test_a_workbook_reads_like_a_csv():
    rows = [["Survey"], [], ["id", "Max price"], [1, 12.5], [2, "900 €"], [], [3, 1750], [4, None]]
    survey = read_survey(workbook(rows), "max_price")
    assert (survey.prices.tolist(), survey.missing) == (PRICES, 1)
    with pytest.raises(InputError, match="row 2, column price: '=1.1' is not a number"):
        read_survey(workbook([["price"], ["=1+1"], [3]]))


def test_missing_answers_are_counted_and_reported(saved, caplog):
    survey = read_survey(saved("id,wtp\n1,20\n2,\n3,n/a\n4,25\n5\n", "t.csv"))
    assert (survey.counts.sum(), survey.missing) == (2, 3)
    assert "3 missing" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,price\n1,20\n\n2,about 30\n", "row 4, column price: 'about 30' is not a number"),
        ("id,price\n1,20\n2,-3\n", "row 3, column price: -3 is not 0 or more"),
        ("id;price\n1;900\n2;1.750\n", "row 3, column price: '1.750' could be 1.75 or 1750"),
        ("id;price\n1;12,5\n2;13,5\n3;14.5\n", "row 4, column price"),
        ("id,price\n1,900\n2,1,750\n", "row 3, column 3: there are more cells"),
        ('id,price\n1,"20\n2,30\n', "row 2 cannot be read"),
        ("price,Price\n1,2\n", "columns 1 and 2"),
        ("age,income\n30,20\n", "which column"),
        ("price\n", "no rows"),
        ("", "no rows"),
        ("price,answer\n10,yes\n20,maybe\n", "row 3, column answer"),
        ("price,accepted,asked\n10,7,5\n", "row 2, column accepted: 7 of 5"),
        (b"PK\x03\x04 not a workbook", "not a readable xlsx"),
    ],
)
def test_what_is_unreadable_is_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_survey(saved(content, "t.csv"))


def test_the_decimal_mark_can_be_stated(saved):
    file = saved("id;price\n1;900\n2;1.750\n", "t.csv")
    assert [read_survey(file, decimal=mark).prices.tolist() for mark in ",."] == [
        [900, 1750],
        [1.75, 900],
    ]


@pytest.mark.parametrize(
    "content",
    [
        "price,accepted,asked\n10,3,4\n20,1,4\n30,1,2\n40,0,1\n",
        "Bid;Yes;No\n40;0;1\n10;3;1\n20;1;3\n30;1;1\n",
        "price,answer\n"
        + "10,Yes\n" * 3
        + "10,no\n20,y\n"
        + "20,N\n" * 3
        + "30,TRUE\n30,0\n40,no\n40,\n",
    ],
)
def test_yes_no_answers_are_pooled_until_they_never_rise(saved, content):
    np.testing.assert_allclose(
        read_survey(saved(content, "t.csv")).shares(), [3 / 4, 1 / 3, 1 / 3, 0]
    )


def test_a_buyer_buys_at_exactly_the_stated_price():
    law = load_spec(spec({"distribution": "empirical", "values": [20, 30, 30, 40]})).law
    assert law.sf({}, np.array([5, 20, 20.01, 30, 40, 40.01])).tolist() == [
        1,
        1,
        0.75,
        0.75,
        0.25,
        0,
    ]
    assert law.sf({"a": 25, "b": 30}, np.array([5, 30, 35])).tolist() == [1, 1, 0]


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


def test_a_catalogue_resumes_without_its_file(saved, caplog):
    file = saved(CATALOGUE, "p.csv")
    before = pipeline.run(catalogue(file)).load()
    file.unlink()
    Path("outputs/spec.zarr/v_star/c/0").unlink()
    assert pipeline.run(catalogue(file)).equals(before)
    assert "p.csv is gone" in caplog.text


def test_a_catalogue_crosses_its_rows_with_the_grid(saved, backend):
    cube = pipeline.run(
        catalogue(saved(CATALOGUE, "p.csv"), h=[0, 0.15]), backend=backend, block_cells=4
    )
    assert cube.case.values.tolist() == ["007", "NA", "=1+1"]
    assert cube.t.values.tolist() == [50, 9, 50]
    each = solver.solve(
        [0.6, 0.3, 0.9], 0.999, [20, 25, 18], [[0], [0.15]], -1, [50, 9, 50], 15, [45, 60, 45]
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
    content = catalogue(
        saved(CATALOGUE.replace("Λ", "lam").replace("NA", "Хлеб").encode("cp1251"), "p.csv")
    )
    load_spec(content)
    assert "Windows-1252" in caplog.text
    content["cases"]["encoding"] = "cp1251"
    assert load_spec(content).labels[1] == "Хлеб"


def test_the_sheet_with_the_data_is_found_behind_a_cover(caplog):
    book = openpyxl.load_workbook(workbook([["wtp"], [20], [30]]))
    book.create_sheet("Cover", 0).append(["Exported in May"])
    book.save("table.xlsx")
    assert read_survey(Path("table.xlsx")).prices.tolist() == [20, 30]
    assert "reading sheet 'Sheet'" in caplog.text
