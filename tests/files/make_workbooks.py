"""Writes `workbooks/`: the same awkward sheets in three formats, and files that must be refused.

Needs openpyxl, xlwt, odfpy, XlsxWriter and msoffcrypto-tool.
"""

import datetime
import io
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import openpyxl
import xlsxwriter
import xlwt
from msoffcrypto.format.ooxml import OOXMLFile
from odf.office import Annotation
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P, S, Span
from openpyxl.worksheet.cell_range import CellRange

FOLDER = Path(__file__).parent / "workbooks"
T, V = [0.5, 1.5, 2.5, 3.5], [12.25, 8.5, 1250.75, 3.0]
SURVEY = list(zip(T, V, strict=True))
PAIRS = [[row, t, v, -t, -v] for row, (t, v) in enumerate(SURVEY)]
DAY = datetime.date(2024, 2, 29)


class Sheet(NamedTuple):
    rows: Sequence[Sequence[object]]
    merges: Sequence[str] = ()
    # For each column, under the first row.
    formats: Sequence[str] = ()


SHEETS = {
    "Units": Sheet(
        [["t", "v", "day"], *([t, v, DAY] for t, v in SURVEY)],
        formats=["0.0 µs", "#,##0.00 EUR", "yyyy-mm-dd"],
    ),
    "Beside": Sheet([["t", "v"], [0.5, "1,234"], [1.5, "2,345"]]),
    "Among": Sheet([["t", "v"], [0.5, "1,234"], [1.5, 2.345]]),
    "Commas": Sheet([["t", "v"], [0.5, "1,5"], [1.125, 2.345], [2.5, "1,234"]]),
    "Labels": Sheet([["size", "v"], ["small", 1], [0.125, 2], ["large", 3], ["huge", 4]]),
    "Tiers": Sheet(
        [["Survey"], ["n", "left", None, "right"], [None, "x", "y", "x", "y"], *PAIRS],
        ["A1:E1", "A2:A3", "B2:C2", "D2:E2"],
    ),
    "Three tiers": Sheet(
        [
            ["n", "arm"],
            [None, "left", None, "right"],
            [None, "A", "B", "A", "B"],
            ["s", "mm", "mm", "mm", "mm"],
            *PAIRS,
        ],
        ["A1:A3", "B1:E1", "B2:C2", "D2:E2"],
    ),
    "pandas": Sheet(
        [[None, "left", None, "right"], [None, "x", "y", "x", "y"], ["n"], *PAIRS],
        ["B1:C1", "D1:E1"],
    ),
    "Years above": Sheet(
        [["n", 2020, None, 2021], [None, "x", "y", "x", "y"], *PAIRS], ["B1:C1", "D1:E1"]
    ),
    "Years below": Sheet(
        [["n", "in", None, "out"], [None, 2020, 2021, 2020, 2021], *PAIRS], ["B1:C1", "D1:E1"]
    ),
    "Over units": Sheet(
        [["n", "left", None, "right"], [None, "mm", "mm", "kg", "kg"], *PAIRS],
        ["A1:A2", "B1:C1", "D1:E1"],
    ),
    "Setting": Sheet([["Operator", "Ann"], ["n", "a", "b", "c", "d"], *PAIRS], ["B1:E1"]),
    "Merged": Sheet(
        [
            ["Survey"],
            [],
            ["site", "volts", "low", "high"],
            ["north", 12.125, 1, 2],
            [None, None, 3],
            ["south", None, 4, 5],
            [None, 24, 6, 7],
            ["Total", None, 14, 17],
        ],
        ["A1:D2", "A4:A5", "A6:A7", "B4:B6", "C5:D5", "A8:B8"],
    ),
    "Formulas": Sheet([["t", "v"], *([t, f"=A{line}*2"] for line, t in enumerate(T, 2))]),
    "Formula rows": Sheet([["t", "v"], *SURVEY, ["=A5+1", "=B5+1"]]),
    "Codes": Sheet(
        [
            ["id", "zip", "part", "mixed", "v"],
            ["12345678901234567891", "00123", "10115", 7, 0.5],
            ["12345678901234567892", "10456", "12E3", "007", 1.5],
        ]
    ),
    "Typed": Sheet([["t", "v"], ["0.5", 1], ["1.5", "2"]]),
    "All typed": Sheet([["n", "zip"], ["1", "00123"], ["2", "10456"]]),
    "Shares": Sheet([["mixed", "typed"], [0.05, "5%"], ["1.1%", "7%"], ["7‰", "6%"]]),
    "Formula text": Sheet([["t", "v"], [1, "=A2*2"], [2, "=A3*2"], [], ["Checked", '="Monday"']]),
    "Formula total": Sheet([["t", "v"], *SURVEY, ["Total", "=SUM(B2:B5)"]]),
}


def is_formula(value: object) -> bool:
    return str(value).startswith("=")


def xlsx() -> None:
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, (rows, merges, formats) in SHEETS.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
        for cells in sheet.iter_rows(min_row=2):
            for cell, code in zip(cells, formats, strict=False):
                cell.number_format = code
        for area in merges:
            sheet.merge_cells(area)
    book.save(FOLDER / "awkward.xlsx")


def xls() -> None:
    book = xlwt.Workbook()
    for title, (rows, merges, formats) in SHEETS.items():
        sheet = book.add_sheet(title, cell_overwrite_ok=True)
        for area in map(CellRange, merges):
            sheet.merge(area.min_row - 1, area.max_row - 1, area.min_col - 1, area.max_col - 1)
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                style = xlwt.easyxf(num_format_str=formats[column] if formats else "General")
                cell = xlwt.Formula(str(value)[1:]) if is_formula(value) else value
                sheet.write(line, column, cell, style)
    book.save(str(FOLDER / "awkward.xls"))
    book = xlwt.Workbook()
    sheet = book.add_sheet("Survey")
    sheet.write(0, 0, "t")
    sheet.write(65535, 255, "x")
    book.save(str(FOLDER / "stray.xls"))


def ods_cell(value: object, **more: int) -> TableCell:
    if value is None:
        return TableCell(**more)
    if is_formula(value):
        return TableCell(formula=f"of:{value}", **more)
    if isinstance(value, int | float):
        return TableCell(valuetype="float", value=value, **more)
    cell = TableCell(valuetype="string", **more)
    cell.addElement(P(text=str(value)))
    return cell


def ods_row(*cells: TableCell, times: int = 1) -> TableRow:
    row = TableRow(numberrowsrepeated=times)
    for cell in cells:
        row.addElement(cell)
    return row


def save_ods(name: str, sheets: dict[str, list[TableRow]]) -> None:
    book = OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        table = Table(name=title)
        for row in rows:
            table.addElement(row)
        book.spreadsheet.addElement(table)
    book.save(str(FOLDER / name))


def ods_rows(sheet: Sheet) -> list[TableRow]:
    """Each cell that a merge hides keeps a value, as LibreOffice lets it."""
    width = max(map(len, sheet.rows))
    cells = [[*map(ods_cell, [*row, *[None] * (width - len(row))])] for row in sheet.rows]
    for area in map(CellRange, sheet.merges):
        for line, column in area.cells:
            cells[line - 1][column - 1] = CoveredTableCell(valuetype="float", value=999)
        line, column = area.min_row - 1, area.min_col - 1
        spans = {f"number{side}spanned": count for side, count in area.size.items()}
        cells[line][column] = ods_cell(sheet.rows[line][column], **spans)
    return [ods_row(*row) for row in cells]


def ods() -> None:
    name = TableCell(valuetype="string")
    comment, paragraph = Annotation(), P(text="R&D")
    comment.addElement(P(text="a comment"))
    paragraph.addElement(S(c=2))
    paragraph.addElement(Span(text="cost"))
    name.addElement(comment)
    name.addElement(paragraph)
    runs = [
        ods_row(ods_cell(None, numbercolumnsrepeated=16384), times=1000),
        ods_row(ods_cell(None, numbercolumnsrepeated=900), ods_cell("t"), name),
        ods_row(ods_cell(None, numbercolumnsrepeated=900), ods_cell(1, numbercolumnsrepeated=2)),
        ods_row(ods_cell(None, numbercolumnsrepeated=900), ods_cell(2), ods_cell(3), times=2),
        ods_row(ods_cell(None, numbercolumnsrepeated=16384), times=1_000_000),
    ]
    sheets = {title: ods_rows(sheet) for title, sheet in SHEETS.items()}
    save_ods("awkward.ods", sheets | {"Runs": runs})

    def with_stray(gap: int, column: int) -> list[TableRow]:
        stray = ods_row(ods_cell(None, numbercolumnsrepeated=column), ods_cell("checked by Ann"))
        return [*ods_rows(Sheet([["t", "v"], *SURVEY])), ods_row(ods_cell(None), times=gap), stray]

    flood = [ods_row(ods_cell(1, numbercolumnsrepeated=16384), times=1_000_000)]
    strays = {"Far": with_stray(90_000, 1000), "Near": with_stray(15_000, 1000), "Flood": flood}
    save_ods("stray.ods", strays)


def placeholders() -> None:
    """XlsxWriter gives each formula the result 0, unless it is told the right one."""
    with xlsxwriter.Workbook(FOLDER / "placeholders.xlsx") as book:
        for title, results in {"Zeros": [0, 0, 0, 0], "Results": [0, 2, 4, 6]}.items():
            sheet = book.add_worksheet(title)
            sheet.write_column(0, 0, ["t", *T])
            sheet.write(0, 1, "v")
            for line, result in enumerate(results, 2):
                sheet.write_formula(f"B{line}", f"=A{line}*2-1", None, result)


def zeros() -> None:
    """Formulas with the result 0, in a file that asks to be calculated and in two that do not."""
    formulas = {
        "True": "A{0}-B{0}",
        "False": "A{0}+B{0}",
        "Unknown": "LOG10(A{0}/B{0})",
    }
    with xlsxwriter.Workbook(FOLDER / "zeros.xlsx") as book:
        for name, formula in formulas.items():
            for has_result in (False, True):
                sheet = book.add_worksheet(name + " and a result" * has_result)
                sheet.write_row("A1", ["a", "b", "c"])
                for line, t in enumerate(T, 2):
                    sheet.write_row(f"A{line}", [t, t, "=" + formula.format(line)])
                if has_result:
                    sheet.write("A7", "Checked on")
                    sheet.write_formula("B7", '="Monday"', None, "Monday")

    old_book = xlwt.Workbook()
    for name, formula in formulas.items():
        sheet = old_book.add_sheet(name)
        for column, heading in enumerate("abc"):
            sheet.write(0, column, heading)
        for row, t in enumerate(T, 1):
            for column, value in enumerate([t, t, xlwt.Formula(formula.format(row + 1))]):
                sheet.write(row, column, value)
    saved, blank_result = io.BytesIO(), b"\x03\0\0\0\0\0\xff\xff"
    old_book.save(saved)
    (FOLDER / "zeros.xls").write_bytes(saved.getvalue().replace(blank_result, bytes(8)))

    def ods_sheet(formula: str) -> list[TableRow]:
        rows = [ods_row(*map(ods_cell, "abc"))]
        for line, t in enumerate(T, 2):
            text = re.sub(r"[AB]\d", r"[.\g<0>]", formula.format(line))
            result = TableCell(formula=f"of:={text}", valuetype="float", value=0)
            rows.append(ods_row(ods_cell(t), ods_cell(t), result))
        return rows

    save_ods("zeros.ods", {name: ods_sheet(formula) for name, formula in formulas.items()})


def old_pandas() -> None:
    """pandas before 2.2 puts a value of any type in `office:value`."""

    def cell(kind: str, value: str, shown: str | None = None) -> TableCell:
        element = TableCell(valuetype=kind, value=value)
        element.addElement(P(text=shown or value))
        return element

    rows = [ods_row(*(cell("string", name) for name in ("v", "zip", "flag", "day")))]
    for number in ("0.5", "1.5"):
        flag, day = cell("boolean", "true", "TRUE"), cell("date", "2024-02-29", "02/29/24")
        rows.append(ods_row(cell("float", number), cell("string", "00123"), flag, day))
    save_ods("old-pandas.ods", {"Sheet1": rows})


def far_dates() -> None:
    with xlsxwriter.Workbook(FOLDER / "far-dates.xlsx") as book:
        sheet = book.add_worksheet("Far")
        sheet.write_row("A1", ["day", "v"])
        sheet.write_column("A2", [2958465, 2958466, 1e9], book.add_format({"num_format": 14}))
        sheet.write_column("B2", T[:3])


def passwords() -> None:
    """Only the .xlsx file is really encrypted. The others have just the mark of it."""
    with open(FOLDER / "password.xlsx", "wb") as out:
        OOXMLFile(io.BytesIO((FOLDER / "placeholders.xlsx").read_bytes())).encrypt("word", out)
    code_page, password = b"\x42\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x00\x00"
    plain = (FOLDER / "stray.xls").read_bytes()
    (FOLDER / "password.xls").write_bytes(plain.replace(code_page, password, 1))
    with zipfile.ZipFile(FOLDER / "password.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", bytes(range(256)))
        entry = "<manifest:file-entry><manifest:encryption-data/></manifest:file-entry>"
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest>{entry}</manifest:manifest>")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    xlsx()
    xls()
    ods()
    placeholders()
    zeros()
    old_pandas()
    far_dates()
    passwords()
