"""Tables are read however they were saved. Every table here is made up."""

from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import InputError
from pipeline.readers.amounts import readings
from pipeline.readers.survey import read_survey

PRICES = [12.5, 900, 1750]


def workbook(rows, path="table.xlsx"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return Path(path)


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
    assert survey.prices.tolist() == PRICES
    assert survey.missing == 1


def test_a_formula_that_was_never_calculated_is_not_taken_as_blank():
    with pytest.raises(InputError, match="row 2, column price: .*'=1.1' was never calculated"):
        read_survey(workbook([["price"], ["=1+1"], [3]]))


def test_the_sheet_with_the_data_is_found_behind_a_cover(caplog):
    book = openpyxl.load_workbook(workbook([["wtp"], [20], [30]]))
    book.create_sheet("Cover", 0).append(["Exported in May"])
    book.save("table.xlsx")
    assert read_survey(Path("table.xlsx")).prices.tolist() == [20, 30]
    assert "reading sheet 'Sheet'" in caplog.text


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
    assert read_survey(file, decimal=",").prices.tolist() == [900, 1750]
    assert read_survey(file, decimal=".").prices.tolist() == [1.75, 900]


@given(st.from_regex(r"[0-9]{1,5}\.[0-9]{1,5}", fullmatch=True) | st.just("1.750"))
def test_a_bare_decimal_reads_as_it_does_beside_a_currency(cell):
    assert readings(cell) == readings(f"{cell} €")
