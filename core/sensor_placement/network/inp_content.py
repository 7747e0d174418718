"""Whether a file is an EPANET model. Its content tells, whatever its name."""

import re
from pathlib import Path

from ..errors import InputError
from .inp_syntax import SECTIONS

_SNIFFED_BYTES = 1 << 20
_PROJECT_MARK = b"<EPANET2>"  # follows two bytes that give its type and length
_OTHER_KINDS = {
    b"SQLite format 3": "a GeoPackage or another database. If it holds a network, rename it to end in .gpkg",
    b"PK\x03\x04": "a zip archive or an office document. Unpack the model, or save it as plain text",
    b"\x1f\x8b": "a gzip archive. Unpack it",
    b"%PDF": "a PDF document. Give the model as plain text",
    b"{\\rtf": "a rich-text document. Save it as plain text",
    (516114521).to_bytes(4, "little"): "a file of EPANET's results. Give the model that they came from",
}
_HEADING = re.compile(
    rb"(?:\A(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)*|[\r\n])[ \t]*\[(?:%b)\]" % "|".join(SECTIONS).encode(), re.IGNORECASE
)
_JSON = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{\s*"')


def is_epanet_file(path: Path) -> bool:
    """Is it for the .inp reader? So is what only passes for a model, as the reader says best what is wrong with it."""
    if not path.is_file():
        return False
    return path.suffix.lower() == ".inp" or _is_project(path) or _has_sections(_beginning(path))


def is_json(path: Path) -> bool:
    return path.is_file() and bool(_JSON.match(_beginning(path)))


def refuse_other_kinds(path: Path) -> None:
    if not path.is_file():
        return
    if _is_project(path):
        raise InputError(
            f"{path} is a project in EPANET's own binary format (.net). Open it in EPANET, choose "
            "File > Export > Network, and give the .inp file that this saves."
        )
    beginning = _beginning(path)
    for mark, kind in _OTHER_KINDS.items():
        if beginning.startswith(mark):
            raise InputError(f"{path} is not an EPANET model, but {kind}.")
    if _JSON.match(beginning):
        raise InputError(f"{path} is not an EPANET model, but JSON. If it is a layer, rename it to end in .geojson.")


def _beginning(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_SNIFFED_BYTES)


def _has_sections(beginning: bytes) -> bool:
    is_other_kind = beginning.startswith(tuple(_OTHER_KINDS))
    return not is_other_kind and bool(_HEADING.search(beginning.replace(b"\0", b"")))  # UTF-16 pads ASCII with zeros


def _is_project(path: Path) -> bool:
    """By its mark. A .net file that lacks the mark, and is no model either, is best served by the same advice."""
    beginning = _beginning(path)
    return beginning[2:].startswith(_PROJECT_MARK) or (path.suffix.lower() == ".net" and not _has_sections(beginning))
