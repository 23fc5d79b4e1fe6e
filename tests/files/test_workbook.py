import datetime as dt
import zipfile

import openpyxl
import pytest

from bridge import limits
from bridge.errors import InputError
from bridge.files.tables import Column, read_table

COLUMNS = (Column("event"), Column("issued", "time"))
HEADER = ["Event ", "ISSUED"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "events.xlsx"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def test_cells_mean_what_excel_shows(path):
    rows = [
        ["Events"],
        [],
        HEADER,
        [7, dt.time(1, 2, 3)],
        [12, dt.timedelta(hours=25)],
        [],
        ["事故", 1.234],
        ["NA", 1.5],
    ]
    book = workbook(notes=[["read me"]], data=rows)
    book["data"]["A4"].number_format = "000"
    book["data"]["B8"].number_format = "h:mm:ss"
    book.save(path)
    assert list(read_table(path, COLUMNS).itertuples(name=None)) == [
        (4, "007", 3723),
        (5, "12", 90000),
        (7, "事故", 1.234),
        (8, "NA", 129600),
    ]


def test_a_date_is_not_a_time(path):
    workbook(data=[HEADER, ["a", dt.datetime(2024, 1, 2, 8)]]).save(path)
    with pytest.raises(InputError, match="row 2: issued 2024-01-02 08:00:00 is not a time"):
        read_table(path, COLUMNS)


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(path):
    workbook(data=[HEADER, ["a", "=60*2"]]).save(path)
    with pytest.raises(InputError, match="row 2: issued is a formula with no saved value"):
        read_table(path, [Column("event"), Column("issued", "time", blank=True)])


def test_a_formula_whose_result_is_empty_text_is_an_empty_cell(path):
    workbook(data=[HEADER, ["a", '=""']]).save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():  # as Excel marks a result that is text
            archive.writestr(name, part.replace(b'<c r="B2">', b'<c r="B2" t="str">'))
    frame = read_table(path, [Column("event"), Column("issued", "time", blank=True)])
    assert frame["issued"].isna().tolist() == [True]


def test_two_sheets_that_fit_are_ambiguous_until_one_is_hidden(path):
    book = workbook(new=[HEADER, ["b", 2]], old=[HEADER, ["a", 1]])
    book.save(path)
    with pytest.raises(InputError, match="sheets 'new' and 'old' have the same columns"):
        read_table(path, COLUMNS)
    book["old"].sheet_state = "hidden"
    book.save(path)
    assert read_table(path, COLUMNS)["event"].tolist() == ["b"]


def test_a_truncated_workbook_is_named(path):
    workbook(data=[HEADER]).save(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match=r"events.xlsx: .*damaged"):
        read_table(path, COLUMNS)


def test_the_unpacked_size_is_limited(path, monkeypatch):
    workbook(data=[HEADER]).save(path)
    monkeypatch.setattr(limits, "DECOMPRESSED_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="bytes when unpacked"):
        read_table(path, COLUMNS)
