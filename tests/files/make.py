"""Writes the binary files in `written/` with other libraries than those that read them.

Needs pyarrow, openpyxl, odfpy and xlwt.
"""

import datetime
from decimal import Decimal
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

FOLDER = Path(__file__).parent / "written"
T, V = [0.5, 1.5, 2.5, 3.5], [12.25, 8.5, 1250.75, 3.0]
NOON = datetime.datetime(2024, 2, 29, 12, 30)
REPORT = [
    ["Field survey"],
    [],
    ["t", "v"],
    ["s", "m/s"],
    *zip(T, V, strict=True),
    ["Total", sum(V)],
    [],
    ["Source: our own readings"],
]
SHEETS = {"Cover": [["Read the next sheet"]], "Survey": REPORT}


def parquet():
    for codec in ("none", "gzip", "zstd", "lz4", "brotli"):
        table = pa.table({"t": T, "v": V})
        pq.write_table(table, FOLDER / f"{codec}.parquet", compression=codec, row_group_size=3)
    columns = {
        "small": pa.array([-3, None], pa.int8()),
        "large": pa.array([2**64 - 1, 0], pa.uint64()),
        "half": pa.array([0.5, None], pa.float32()).cast(pa.float16()),
        "price": pa.array([Decimal("-0.05"), Decimal("1250.75")], pa.decimal128(9, 2)),
        "kind": pa.array(["a", "b"]).dictionary_encode(),
        "flag": [True, None],
        "day": [NOON.date(), None],
        "moment": pa.array([NOON, None], pa.timestamp("ns")),
        "list": [[1, 2], None],
        "nothing": pa.nulls(2),
        "__index_level_0__": [7, 3],
    }
    pq.write_table(pa.table(columns), FOLDER / "types.parquet", store_schema=False)
    repeats = pa.table({"word": ["a" * 1000] * 2000})
    pq.write_table(repeats, FOLDER / "repeats.parquet", write_statistics=False)


def xlsx(name, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(FOLDER / name)


def xls():
    book = xlwt.Workbook()
    for title, rows in SHEETS.items():
        sheet = book.add_sheet(title)
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(line, column, value)
    book.save(str(FOLDER / "report.xls"))


def ods():
    book = OpenDocumentSpreadsheet()
    for title, rows in SHEETS.items():
        sheet = Table(name=title)
        for row in rows:
            line = TableRow()
            for value in row or [""]:
                if isinstance(value, float):
                    cell = TableCell(valuetype="float", value=value)
                else:
                    cell = TableCell(valuetype="string")
                cell.addElement(P(text=str(value)))
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(FOLDER / "report.ods"))


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    parquet()
    xlsx("report.xlsx", SHEETS)
    kinds = [
        [],
        [None, "day", "clock", "flag", "ratio", "typed"],
        [None, NOON.date(), NOON.time(), True, 1.234, "$1,250.75"],
        [None, NOON, datetime.time(0, 0, 5), False, "#DIV/0!", 3],
    ]
    xlsx("two-tables.xlsx", {"Survey": REPORT, "Kinds": kinds})
    xlsx("stray.xlsx", {"Survey": [*REPORT, *[[]] * 5000, {"XFD": "x"}]})
    xls()
    ods()
