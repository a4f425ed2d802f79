import io
import random
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from robustfab_client.files.findings import InputError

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
