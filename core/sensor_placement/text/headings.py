"""What headings and the labels of rows say."""

import re
import unicodedata
from collections.abc import Collection

_BRACKETS = re.compile(r"\s*[(\[](?P<inside>[^)\]]*)[)\]]")
_TOTAL_WORDS = (
    "(?:grand |sub ?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|zwischensumme|insgesamt|totaal|totale|totalt|totaux|"
    "total general|sous total|somme|suma|soma|summa|razem|celkem|итого|всего|合計|合计"
)
_TOTAL = re.compile(f"{_TOTAL_WORDS}|average|mean")
_PART_TOTAL = re.compile(rf"(?:{_TOTAL_WORDS}) .+|.+ (?:sub ?)?total")
_NOTE_MARK = re.compile(r"[*†‡¹²³]|#\s|//|\(?\d\)\s|(?:notes?|sources?|nb|quelle|fuente|nota)\b\s*[:.]", re.I)
_COUNTERS = ("no", "nr", "n", "num", "number", "row", "row no", "row number", "line", "index", "item", "rank", "order")
_SOFTWARE_IDS = ("fid", "ogc fid", "oid", "objectid", "object id", "gid", "rowid", "row id", "unnamed 0")
_LABEL_WORDS = ("code", "centre", "center", "id", "ref", "type", "category", "zone", "date")
_UNIT = re.compile(
    r"[(\[]?(?P<unit>[-–%$€£]|usd|eur|gbp|[cmk]?m|in|ft|m[3³]|bar|psi|kpa|lps|gpm|mgd|cfs|h|min|hh:mm|people|"
    r"(?:l|m[3³])/(?:s|min|h|d|day))[)\]]?",
    re.I,
)
_AXIS = "(?:(?:point|utm|coord|coordinate|pos|gps) ?)?(?:{})(?: ?(?:coord|coordinate|koordinate|wgs ?84|dd|deg|m|ft))?"
AXES = {
    "x": re.compile(_AXIS.format("x|easting|east|rechtswert")),
    "y": re.compile(_AXIS.format("y|northing|north|hochwert")),
    "longitude": re.compile(_AXIS.format("longitude|long|lon|lng|longitud|langengrad")),
    "latitude": re.compile(_AXIS.format("latitude|lat|latitud|breitengrad")),
}


def plain(heading: str) -> str:
    """Its words, in small letters with no accents, and without what is in brackets: NodeID (new) is "node id"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub("", heading))
    letters = unicodedata.normalize("NFKD", parted).casefold()
    return " ".join(re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter))))


def is_one_of(heading: str, names: Collection[str]) -> bool:
    """Whatever its spaces, and whole or cut to the ten letters of a .dbf file."""
    letters = plain(heading).replace(" ", "")
    return any(letters in (name.replace(" ", ""), name[:10].replace(" ", "")) for name in map(str.lower, names))


def mentions(heading: str, words: Collection[str]) -> bool:
    return any(word in words or word.removesuffix("s") in words for word in plain(heading).split())


def split_unit(heading: str) -> tuple[str, str]:
    """Demand (L/s) is Demand, in l/s."""
    brackets = _BRACKETS.search(heading)
    if not brackets:
        return heading, ""
    return _BRACKETS.sub("", heading).strip(), brackets["inside"].strip().lower().replace("³", "3")


def with_units(headings: list[str], below: list[str]) -> list[str] | None:
    """Demand above L/s is Demand (L/s). None unless the row `below` holds nothing but units."""
    units = {cell: _UNIT.fullmatch(cell) for cell in below if cell}
    if not all(units.values()):
        return None
    stated = {cell: unit["unit"] for cell, unit in units.items() if unit and unit["unit"] not in "-–"}
    return [
        f"{heading} ({stated[cell]})" if heading and cell in stated and not split_unit(heading)[1] else heading
        for heading, cell in zip(headings, below, strict=True)
    ]


def names_a_software_id(heading: str) -> bool:
    return is_one_of(heading, _SOFTWARE_IDS)


def names_a_counter(heading: str) -> bool:
    return heading in ("#", "№") or is_one_of(heading, _COUNTERS) or names_a_software_id(heading)


def names_a_label(heading: str) -> bool:
    """Cost centre and Risk zone have numbers, but no costs or risks."""
    return plain(heading).rpartition(" ")[2] in _LABEL_WORDS


def names_an_axis(heading: str) -> bool:
    return any(axis.fullmatch(plain(heading)) for axis in AXES.values())


def says_total(label: str, *, or_of_a_part: bool = True) -> bool:
    """Total, or for a part North Total or Total for North."""
    words = plain(label)
    return bool(_TOTAL.fullmatch(words) or (or_of_a_part and _PART_TOTAL.fullmatch(words)))


def is_marked_as_note(text: str) -> bool:
    return bool(_NOTE_MARK.match(text))
