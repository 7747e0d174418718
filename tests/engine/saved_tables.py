"""Rows of cells, saved as people save them. None of this uses the library that reads them."""

import csv
import datetime
import io
import zipfile
from xml.sax.saxutils import escape

import pandas as pd
import pyogrio
import xlsxwriter

_ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
_ODS_NAMES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "manifest")
)


def text_file(path, rows, delimiter=",", mark=".", encoding="utf-8", line_end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting)
    writer.writerows(
        [str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row] for row in rows
    )
    path.write_bytes(text.getvalue().encode(encoding))
    return str(path)


def excel_file(path, hidden=(), **sheets):
    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        clock = book.add_format({"num_format": "hh:mm"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(row, column, cell, clock if isinstance(cell, datetime.time) else None)
            if name in hidden:
                sheet.hide()
    return str(path)


def opendocument_file(path, rows):
    body = "".join(f"<table:table-row>{''.join(map(_ods_cell, row or ['']))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", _ODS_TYPE)
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {_ODS_NAMES}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {_ODS_NAMES}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return str(path)


def _ods_cell(cell):
    if cell == "":
        return "<table:table-cell/>"
    if isinstance(cell, str):
        return f'<table:table-cell office:value-type="string"><text:p>{escape(cell)}</text:p></table:table-cell>'
    return f'<table:table-cell office:value-type="float" office:value="{cell}"/>'


def gis_table(path, rows):
    pyogrio.write_dataframe(pd.DataFrame(rows[1:], columns=rows[0]), path)
    return str(path)


def saved_somehow(folder, rows, dice, mark="."):
    """In a format, and with a delimiter, an encoding and line ends, that the `dice` choose."""
    form = dice.choice(["csv", "csv", "csv", "xlsx", "ods"])
    if form == "xlsx":
        return excel_file(folder / "t.xlsx", Sheet1=rows)
    if form == "ods":
        return opendocument_file(folder / "t.ods", rows)
    if dice.random() < 0.5:  # as a spreadsheet saves it
        width = max(map(len, rows))
        rows = [[*row, *[""] * (width - len(row))] for row in rows]
    return text_file(
        folder / "t.csv",
        rows,
        delimiter=dice.choice(",;\t|"),
        mark=mark,
        encoding=dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        line_end=dice.choice(["\n", "\r\n", "\r"]),
        quoting=dice.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
