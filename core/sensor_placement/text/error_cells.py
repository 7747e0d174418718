"""The cells of an .xlsx workbook that hold an error such as #N/A, which calamine hands over as blanks."""

import re
import zipfile
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import Element  # nosec B405

from .markup import parse_xml

_WORKBOOK = "xl/workbook.xml"
_RELATIONS = "xl/_rels/workbook.xml.rels"
_ADDRESS = re.compile(r"(?P<letters>[A-Z]+)(?P<row>\d+)")
_ERROR_TYPE = re.compile(rb"""\st=["']e["']""")


def error_cells(path: Path, sheet: str) -> dict[tuple[int, int], str]:
    """By row and column, from 0. Other formats give none."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        part = _part_of(archive, sheet)
        content = archive.read(part) if part else b""
    if not _ERROR_TYPE.search(content):  # most sheets are spared a second parsing
        return {}
    errors = {}
    for cell in _named("c", parse_xml(content)):
        if cell.get("t") == "e" and (address := _ADDRESS.fullmatch(cell.get("r", ""))):
            error = "".join(value.text or "" for value in _named("v", cell))
            errors[int(address["row"]) - 1, _column(address["letters"])] = error or "#N/A"
    return errors


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str | None:
    parts = archive.namelist()
    if _WORKBOOK not in parts or _RELATIONS not in parts:
        return None
    relations = parse_xml(archive.read(_RELATIONS))
    target_of = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    for entry in _named("sheet", parse_xml(archive.read(_WORKBOOK))):
        if entry.get("name") == sheet:
            relation = next((value for key, value in entry.items() if key.endswith(":id")), None)
            part = str(PurePosixPath("/xl", target_of.get(relation, ""))).lstrip("/")
            return part if part in parts else None
    return None


def _named(tag: str, root: Element) -> list[Element]:
    """With any prefix: some programs write x:c for c."""
    return [element for element in root.iter() if element.tag.rpartition(":")[2] == tag]


def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
