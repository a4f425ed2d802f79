import io
import random
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900
from pyxlsbwriter import XlsbWriter

from robustfab_client.files.findings import InputError
from tests.client.files.conftest import minutes_of, tools_of

HEAD = ["order", "quantity", "time"]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def edited(book, old, new, part=SHEET):
    """The workbook's file, changed in a way that openpyxl would not write."""
    original, result = io.BytesIO(), io.BytesIO()
    book.save(original)
    with (
        zipfile.ZipFile(original) as source,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        assert old in source.read(part)
        for name in source.namelist():
            data = source.read(name)
            target.writestr(name, data.replace(old, new, 1) if name == part else data)
    return result.getvalue()


def ids(problem):
    return [order.id for order in problem.orders]


def test_ids_stay_as_shown(read):
    book = workbook(HEAD, [123, 1, 1], [7.0, 1, 1], ["007", 1, 1], [45, 1, 1], [1.5, 1, 1])
    book.active["A2"].number_format = "00000"
    book.active["A5"].number_format = '"P-"000'
    assert ids(read(book)) == ["00123", "7", "007", "P-045", "1.5"]


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_dates_times_percentages_and_booleans(read, epoch):
    book = workbook(
        [*HEAD, "deviation", "setup", "due", "required"],
        ["A", 1, time(0, 4, 30), 0.5, timedelta(hours=25), date(2027, 3, 4), True],
        ["B", 1, 2, None, None, datetime(2027, 3, 1, 12), False],
    )
    book.epoch = epoch
    book.active["D2"].number_format = "0%"
    first, second = read(book, today="2027-03-01").orders
    assert (first.operations[0].time, first.operations[0].deviation) == (4.5, 2.25)
    assert (first.setup_time, first.due_time, first.required) == (1500, 4, True)
    assert (second.due_time, second.required) == (0.5, False)


def test_a_merged_cell_stands_in_each_of_its_rows(read):
    book = workbook(HEAD, ["A", 5, 1], [None, None, 2], ["B", None, 3])
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("B2:B4")
    orders = read(book).orders
    assert [(one.id, one.quantity, len(one.operations)) for one in orders] == [
        ("A", 5, 2),
        ("B", 5, 1),
    ]


def test_a_formula_needs_its_saved_value(read, refusal):
    book = workbook([*HEAD, "deviation"], ["A", 1, 2, "=C2/4"])
    assert 'row 2, column D ("deviation"): "=..." is a formula with no saved' in refusal(book)
    [order] = read(edited(book, b"</f><v />", b"</f><v>0.5</v>")).orders
    assert order.operations[0].deviation == 0.5


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["A", 1, "#DIV/0!"], "formula's error"),
        (["A", 1, date(2027, 5, 4)], "is a date or time, not a number"),
        ([date(2027, 3, 1), 1, 1], "format the column as text"),
    ],
)
def test_a_cell_that_the_spreadsheet_has_spoilt(refusal, row, words):
    assert words in refusal(workbook(HEAD, row))


def test_the_sheet_with_orders_is_found_unless_there_are_two(read, refusal):
    book = workbook(["Read me"])
    for name in ("Old", "New"):
        sheet = book.create_sheet(name)
        sheet.append(HEAD)
        sheet.append([name, 1, 1])
    assert '("Old", "New"): choose with --sheet' in refusal(book)
    book["Old"].sheet_state = "hidden"
    assert ids(read(book)) == ["New"]
    assert ids(read(book, sheet="old")) == ["Old"]
    assert 'no sheet "Next"' in refusal(book, sheet="Next")


def test_hidden_rows_are_read_with_a_note(read, capsys):
    book = workbook(HEAD, ["A", 1, 1], ["B", 1, 1])
    book.active.row_dimensions[3].hidden = True
    assert ids(read(book)) == ["A", "B"]
    assert "row 3: hidden" in capsys.readouterr().err


def test_a_wrong_record_of_the_sheets_size_loses_nothing(read):
    book = workbook(HEAD, ["A", 1, 1], ["B", 1, 1])
    assert ids(read(edited(book, b'ref="A1:C3"', b'ref="A1:A1"'))) == ["A", "B"]


def test_files_that_are_not_sound_workbooks(refusal):
    book = workbook(HEAD, ["A", 1, 1])
    assert "damaged" in refusal(edited(book, b"</sheetData>", b""))
    assert "damaged" in refusal(edited(book, b"<worksheet", b"<!DOCTYPE a []><worksheet"))
    assert "times its size" in refusal(edited(book, b"<sheetData>", b" " * 2**25 + b"<sheetData>"))
    assert "encrypted" in refusal(b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "<a/>")
    assert ".ods" in refusal(file.getvalue())


def test_a_mangled_workbook_is_read_or_refused_but_never_crashes(read):
    whole, refused = edited(workbook(HEAD, ["A", 1, 1]), b"", b""), 0
    chance = random.Random(0)
    for _ in range(300):
        data = bytearray(whole)
        data[chance.randrange(len(data))] = chance.randrange(256)
        try:
            assert ids(read(bytes(data))) == ["A"]
        except InputError:
            refused += 1
    assert refused


def test_shared_texts_in_several_fonts_and_over_many_rows(read):
    texts = [f"<si><r><t>P</t></r><r><t>{n}</t></r><rPh><t>pi</t></rPh></si>" for n in range(2000)]
    rows = [
        f'<row><c t="s"><v>{n}</v></c><c><v>1</v></c><c><v>2</v></c></row>' for n in range(2000)
    ]
    link = b'<Relationship Id="x" Type="a/sharedStrings" Target="texts.xml"/></Relationships>'
    original = edited(workbook(HEAD), b"</sheetData>", f"{''.join(rows)}</sheetData>".encode())
    with (
        zipfile.ZipFile(io.BytesIO(original)) as source,
        zipfile.ZipFile(file := io.BytesIO(), "w") as target,
    ):
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"</Relationships>", link))
        target.writestr("xl/texts.xml", f"<sst>{''.join(texts)}</sst>")
    assert ids(read(file.getvalue())) == [f"P{n}" for n in range(2000)]


def test_minutes_and_seconds_typed_into_a_workbook(read, refusal):
    book = workbook(HEAD, ["A", 2, time(4, 30)])
    book.active["C2"].number_format = "h:mm"
    assert "--unit time=mm:ss" in refusal(book)
    assert minutes_of(read(book, unit=["time=mm:ss"])) == {"A": 9}
    assert minutes_of(read(book, unit=["time=h:mm"])) == {"A": 540}
    book.active["C1"] = "time (mm:ss)"
    book.active.append(["B", 2, timedelta(hours=25, minutes=30)])
    assert minutes_of(read(book)) == {"A": 9, "B": 51}


def test_true_minutes_and_seconds_stay_as_they_are(read):
    book = workbook(["order", "time (mm:ss)"], ["A", time(0, 4)])
    book.active["B2"].number_format = "mm:ss"
    assert minutes_of(read(book)) == {"A": 4}


def test_a_merged_setup_counts_once(read):
    book = workbook([*HEAD, "op", "setup"], ["A", 1, 1, "Mill", 5], ["A", 1, 2, "Tap"])
    book.active.merge_cells("E2:E3")
    assert minutes_of(read(book)) == {"A": 8}


def test_sheets_are_joined_and_the_rest_are_noted(read, capsys):
    book = workbook(["Read me"])
    for name, rows in {
        "Tools": [["Tool", "Size"], ["T1", 3]],
        "Routings": [["Part", "Op", "Tool", "Cycle time"], ["Gear", 10, "T1", 2]],
        "Orders": [["Job", "Part", "Qty"], ["A", "Gear", 4]],
        "Machines": [["Machine", "Hours"], ["M1", "many"]],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    problem = read(book)
    assert (minutes_of(problem), tools_of(problem)) == ({"A": 8}, {"A": "T1"})
    assert problem.tools[0].slots == 3
    notes = capsys.readouterr().err
    assert 'sheets not used: "Sheet"' in notes
    assert 'sheet "Machines": not used' in notes


def test_an_old_workbook_keeps_its_formats_and_merged_cells(read):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Orders")
    for column, header in enumerate([*HEAD, "deviation", "tool"]):
        sheet.write(0, column, header)
    for column, (value, shown) in enumerate([(7, "000"), (2, "0"), (4, "0"), (0.25, "0%")]):
        sheet.write_merge(1, 2, column, column, value, xlwt.easyxf(num_format_str=shown))
    sheet.write(1, 4, "T1")
    sheet.write(2, 4, "T2")
    book.save(file := io.BytesIO())
    problem = read(file.getvalue(), name="orders.xls")
    assert (minutes_of(problem), tools_of(problem)) == ({"007": 8}, {"007": "T1 T2"})
    assert problem.orders[0].operations[0].deviation == 1


def test_a_binary_workbook(read, refusal, tmp_path):
    with XlsbWriter(str(path := tmp_path / "written.xlsb")) as writer:
        writer.add_sheet("Orders")
        writer.write_sheet([[*HEAD, "deviation"], ["A", 2, 1.5, 0.25], [17, 1, 4, 0.5]])
    assert "may be percentages" in refusal(path.read_bytes(), name="orders.xlsb")
    problem = read(path.read_bytes(), name="orders.xlsb", unit=["deviation=min"])
    assert minutes_of(problem) == {"A": 3, "17": 4}
