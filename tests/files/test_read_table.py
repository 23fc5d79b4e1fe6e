import gzip
import math
import re

import pandas as pd
import pytest

from bridge import limits
from bridge.errors import InputError
from bridge.files.tables import Column, read_table, refuse_rows, table_from_records

COLUMNS = (
    Column("rsu", aliases=("id",)),
    Column("x", "number", unit="m"),
    Column("capacity", "integer", minimum=0),
    Column("cost", "number", required=False, blank=True),
)
CLEAN = "rsu,x,capacity\n007,1234.5,2\nNA,-0.25,1200\n"
ROWS = [["007", 1234.5, 2], ["NA", -0.25, 1200]]


@pytest.fixture
def read(tmp_path):
    def read(content, columns=COLUMNS, **options):
        path = tmp_path / "地図, v2.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, columns, **options)

    return read


SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": "rsu;x;capacity\n007;1.234,5;2\nNA;-0,25;1.200\n",
    "marks between thousands": 'rsu,x,capacity\n007,"1,234.5",2\nNA,-0.25,"1,200"\n',
    "sep= line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": 'RSUs, "draft"; x\n\n' + CLEAN,
    "untidy header": CLEAN.replace("rsu,x,capacity", " ID , X (m),ＣＡＰＡＣＩＴＹ"),
    "empty rows": "rsu,x,capacity\n\n007,1234.5,2\n,,\n  \nNA,-0.25,1200\n\n",
    "stray spaces": 'rsu,x,capacity\n "007" , 1234.5 ,2\nNA\u3000,-0.25,1200 \n',
    "trailing separators": "rsu,x,capacity\n007,1234.5,2,\nNA,-0.25,1200,,\n",
    "full-width digits": "rsu,x,capacity\n007,１２３４．５,２\nNA,−0.25,1200\n",
    "other columns and order": "capacity,note,x,rsu\n2.0,a,1234.5,007\n1.2e3,,-0.25,NA\n",
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, form):
    frame = read(SAVED_AS[form])
    assert frame.to_numpy().tolist() == ROWS
    assert frame.dtypes.equals(read(CLEAN).dtypes)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp932") for name in ("西早稲田", "北", "RSU東", "ソ表①", "髙田馬場", "ﾄｳｷｮｳ")),
        # All of these are valid Shift-JIS too.
        *((name, "cp1252") for name in ("Müller", "Général", "O’Brien", "Straße", "Ärzte")),
    ],
)
def test_one_short_name_is_enough_to_tell_the_encoding(read, name, encoding):
    assert read(f"rsu,x,capacity\n{name},1,1\n".encode(encoding))["rsu"].tolist() == [name]


def test_a_guessed_encoding_is_shown_with_a_word_as_it_was_read(read, caplog):
    caplog.set_level("INFO")
    read("rsu,x,capacity\n东1,1,1\n".encode("gbk"))
    assert "is read as Windows-1252, as in '¶«1'; if that looks wrong" in caplog.text


@pytest.mark.parametrize(
    ("name", "encoding"), [("Москва", "cp1251"), ("北京", "gbk"), ("東京都", "euc_jp")]
)
def test_other_encodings_are_refused_rather_than_garbled(read, name, encoding):
    with pytest.raises(InputError, match=r"line 2: .*save it as UTF-8"):
        read(f"rsu,x,capacity\n{name},1,1\n".encode(encoding))


HEADER = "rsu,x,capacity\n"
REFUSED = [
    ("", "the file is empty"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "line 1: the text is not valid"),
    (b"\xd0\xcf\x11\xe0rest", "old or encrypted Excel file"),
    (
        "title\nrsu,x,capcity\n",
        "row 2: no column 'capacity' among 'rsu, x, capcity'; if 'capcity' is meant",
    ),
    ("rsu,x (kg),capacity\n", "if 'x (kg)' is meant"),
    ("rsu,x,X,capacity\n", "row 1: the column 'x' appears twice"),
    (HEADER + "a,1,1\n\nb,one,1\n", "row 4: x 'one' is not a number"),
    (HEADER + "a,nan,1\n", "row 2: x 'nan' is not a number"),
    (HEADER + "a,True,1\n", "row 2: x 'True' is not a number"),
    (HEADER + "a,1_000,1\n", "row 2: x '1_000' is not a number"),
    (HEADER + "a,10²,1\n", "row 2: x '10²' is not a number"),
    (HEADER + "a,inf,1\n", "row 2: x inf is not a finite number"),
    (HEADER + "a,1e999,1\n", "is not a finite number"),
    (HEADER + "a,1,1.5\n", "row 2: capacity 1.5 is not a whole number"),
    (HEADER + "a,1,1e30\n", "row 2: capacity 1e+30 is too large"),
    (HEADER + "a,1,-1\n", "row 2: capacity -1 must be at least 0"),
    (HEADER + "a,,1\n", "row 2: x is empty"),
    (HEADER + ",1,1\n", "row 2: rsu is empty"),
    (HEADER + "a,1,5,2\n", "row 2: 4 cells under a header of 3"),
    (HEADER + "a,1,1\nb,1,5,2\n", "row 3: 4 cells under a header of 3"),
    (HEADER + 'a,"1,234",1\n', "row 2: x '1,234' is ambiguous; write 1234 or 1.2340"),
    ("rsu;x;capacity\na;1.234;1\n", "row 2: x '1.234' is ambiguous"),
    (HEADER + 'a,1,1\nb,1,"1', "row 3: a quote is never closed"),
    (HEADER + '"a,1,1\n"b",1,1\n', "row 2: a quote is never closed"),
    ("rsu,x,capacity,cost\na,1,1,5\nb,1,1", "row 3: the file ends after 3 of 4 cells"),
    ('rsu,x,capacity,cost\n"a,,",1,1,5\nb,1,1', "row 3: the file ends after 3 of 4 cells"),
    (HEADER + "a,1,1\nb,1,1\n a,2,2\n", "row 4: rsu 'a' is repeated from row 2"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED)
def test_what_is_wrong_gets_file_row_and_cause(read, content, message):
    with pytest.raises(InputError, match=f"地図, v2.csv.*{re.escape(message)}"):
        read(content, key="rsu")


def test_a_comma_among_semicolons_is_a_decimal_comma(read):
    assert read("rsu;x;capacity\na;139,712;1\n")["x"].tolist() == [139.712]


def test_the_index_is_the_row_that_a_spreadsheet_shows(read):
    assert read('title\n\nrsu,x,capacity\n"a\nb",1,1\n\nc,1,1\n').index.tolist() == [4, 6]


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("90.5", 90.5),
        ("01:02:03", 3723),
        ("25:00:00.1", 90000.1),
        ("1:01:00:00", 90000),
        ("12:30:00 AM", 1800),
        ("１：００：００ PM", 46800),
        ("inf", math.inf),
    ],
)
def test_times_are_seconds_or_clock_times(read, cell, seconds):
    assert read(f"t\n{cell}\n0:00:01\n", [Column("t", "time")])["t"].tolist() == [seconds, 1]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("8:30", "is ambiguous; write 8:30:00 for hours or 0:8:30"),
        ("00:61:00", "is not a time"),
        ("2024-01-02 08:00:00", "is not a time"),
        ("5 m", "is not a time"),
        ("-inf", "is not a finite number"),
    ],
)
def test_unclear_times_are_refused(read, cell, cause):
    with pytest.raises(InputError, match=f"row 2: t .* {cause}"):
        read(f"t\n{cell}\n", [Column("t", "time")])


def test_booleans_are_counts_or_words(read):
    columns = [Column("b", "boolean")]
    assert read("b\n1\nFALSE\nyes\n0\n", columns)["b"].tolist() == [True, False, True, False]
    with pytest.raises(InputError, match="row 3: b 2 is not 1 or 0"):
        read("b\n1\n2\n", columns)


def test_blank_cells_take_each_kinds_missing_value(read):
    columns = [Column(kind, kind, blank=True) for kind in ("text", "integer", "time", "boolean")]
    row = read("id,text,integer,time,boolean\na,,,,\n", [Column("id"), *columns]).iloc[0]
    assert row["text"] == ""
    assert row[["integer", "time", "boolean"]].isna().all()


def test_a_misspelt_optional_column_is_not_dropped_in_silence(read, caplog):
    assert "cost" not in read("rsu,x,capacity,costs\na,1,1,5\n")
    assert "'costs' is ignored; did you mean 'cost'?" in caplog.text


@pytest.mark.parametrize("separator", ",;")
def test_too_many_rows_are_refused(read, monkeypatch, separator):
    monkeypatch.setattr(limits, "TABLE_ROWS", 1)
    with pytest.raises(InputError, match="rows are over the limit of 1"):
        read(CLEAN.replace(",", separator))


def test_records_and_frames_get_the_typing_of_a_file():
    records = [
        {"ID": 7, "x": "1,5", "capacity": 2.0, "tags": [1]},
        {"ID": "b", "x": 3, "capacity": "4"},
    ]
    for given in (records, pd.DataFrame(records)):
        frame = table_from_records("rsus", given, COLUMNS)
        assert frame.to_numpy().tolist() == [["7", 1.5, 2], ["b", 3.0, 4]]
    assert list(table_from_records("rsus", [], COLUMNS)) == ["rsu", "x", "capacity"]


@pytest.mark.parametrize(
    ("x", "cause"), [([1], "is not a number"), (None, "is empty"), (pd.NA, "is empty")]
)
def test_records_get_the_checks_of_a_file(x, cause):
    records = [{"rsu": "a", "x": 1.5, "capacity": 1}, {"rsu": "b", "x": x, "capacity": 1}]
    with pytest.raises(InputError, match=f"a.geojson, row 2: x .*{cause}"):
        table_from_records("a.geojson", records, COLUMNS)


def test_refuse_rows_shows_the_first_bad_row_and_counts_the_rest(read):
    frame = read(HEADER + "a,1,1\n{b},20,1\nc,30,1\n")
    refuse_rows("f.csv", frame, frame["x"] > 99, "never raised")
    with pytest.raises(InputError) as error:
        refuse_rows("f.csv", frame, frame["x"] > 9, "{rsu!r} at {x} is off the map")
    assert str(error.value) == "f.csv, row 3: '{b}' at 20 is off the map (and 1 more like it)"
