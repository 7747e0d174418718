"""What the codes in a layer's fields stand for: by a coded-value domain, or by a value map in its QGIS style.

pyogrio does not pass domains on, so they are read from the tables in which each format keeps them.
"""

import sqlite3
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.etree.ElementTree import Element  # nosec B405

import pandas as pd

from ...deferred import pyogrio
from ...errors import InputError
from ...geopackage import sqlite_uri
from ...limits import checked_file
from ...meanings import COPIED_FROM
from ...text.markup import XmlError, parse_xml, text_in
from ...text.sheets import LAYER_MARK
from ...text.stores import opening
from ..model import Table
from ..schema import SOURCE_LAYER
from .sources import Source, file_of, layer_named, layer_names
from .values import as_text

Domain = dict[str, str]  # the description of each code

_DESCRIPTION = "SELECT description FROM gpkg_contents WHERE table_name = ? AND description LIKE ?"
_ENUMERATIONS = """SELECT field.column_name, code.value, code.description
    FROM gpkg_data_columns AS field JOIN gpkg_data_column_constraints AS code USING (constraint_name)
    WHERE code.constraint_type = 'enum' AND lower(field.table_name) = lower(?)"""
_DEFAULT_STYLE = """SELECT styleQML FROM layer_styles
    WHERE lower(f_table_name) = lower(?) AND useAsDefault AND styleQML LIKE '%ValueMap%'"""


@dataclass(frozen=True)
class Domains:
    """Of one layer. Fields are named in lower case."""

    by_field: dict[str, Domain] = field(default_factory=dict)
    subtype_field: str = ""
    by_subtype: dict[str, dict[str, Domain]] = field(default_factory=dict)  # these replace a field's own
    by_layer: dict[str, "Domains"] = field(default_factory=dict)  # in place of the others, if it is several layers

    def with_fields(self, by_field: dict[str, Domain]) -> "Domains":
        """Their descriptions replace ours."""
        merged = {name: self.by_field.get(name, {}) | domain for name, domain in by_field.items()}
        by_layer = {name: domains.with_fields(by_field) for name, domains in self.by_layer.items()}
        return replace(self, by_field=self.by_field | merged, by_layer=by_layer)

    def covers(self, column: str) -> bool:
        if self.by_layer:
            return any(domains.covers(column) for domains in self.by_layer.values())
        return any(column.lower() in domains for domains in (self.by_field, *self.by_subtype.values()))

    def descriptions(self, table: Table, column: str) -> pd.Series:
        """By row. Blank where the value is no code."""
        if not self.covers(column):
            return pd.Series("", table.index, dtype=object)
        if self.by_layer and len(table):
            parts = [self.by_layer[str(name)].descriptions(rows, column) for name, rows in table.groupby(SOURCE_LAYER)]
            return pd.concat(parts).reindex(table.index)
        own = self.by_field.get(column.lower(), {})
        domain_of = {subtype: domains.get(column.lower(), own) for subtype, domains in self.by_subtype.items()}
        subtypes = next((table[name] for name in table if name.lower() == self.subtype_field), [""] * len(table))
        described = [
            domain_of.get(code_of(subtype), own).get(code_of(value), "")
            for subtype, value in zip(subtypes, table[column], strict=True)
        ]
        return pd.Series(described, table.index, dtype=object)


def code_of(value: object) -> str:
    """One spelling for a code, however it is stored: 6.0 is 6, and a single-precision 0.3 is 0.3."""
    text = as_text(value).strip()
    try:
        return f"{float(text):.7g}" if "." in text else text
    except ValueError:
        return text


def read_domains(source: Source | None, role: str) -> Domains:
    """A value map in the layer's own style overrides a field's domain, as it does in QGIS."""
    if not isinstance(source, str):
        return Domains()
    path = Path(file_of(source))
    try:
        if _is_geopackage(path):
            domains = _of_geopackage(path, layer_named(source, role))
        else:
            domains = _of_geodatabase(path, layer_named(source, role)) if _is_geodatabase(path) else Domains()
    except (sqlite3.Error, XmlError, pyogrio.errors.DataSourceError) as error:
        raise InputError(f"The domains of the {role} in {path} cannot be read ({error}). Export it again.") from error
    style = path.with_suffix(".qml")
    if source == file_of(source) and style.is_file():
        return domains.with_fields(_value_maps(checked_file(style).read_bytes(), str(style)))
    return domains


def _is_geopackage(path: Path) -> bool:
    return path.suffix.lower() == ".gpkg"


def _is_geodatabase(path: Path) -> bool:
    return path.name.lower().endswith((".gdb", ".gdb.zip"))


def _of_geopackage(path: Path, layer: str) -> Domains:
    with _database(path) as database:
        domains = Domains()
        for (description,) in database.execute(_DESCRIPTION, [layer, COPIED_FROM + "%"]):
            domains = _of_original(description.removeprefix(COPIED_FROM))
        domains = domains.with_fields(_enumerations(database, layer))
        if _has_table(database, "layer_styles"):
            for (style,) in database.execute(_DEFAULT_STYLE, [layer]):
                domains = domains.with_fields(_value_maps(style, f"of {layer} in {path}"))
    return domains


def _of_original(source: str) -> Domains:
    """Of the layer that QGIS copied. The copy has its value maps as they are in the project, so no style is read."""
    file, _, layer = source.partition(LAYER_MARK)
    path = Path(file)
    if not _is_geopackage(path) and not _is_geodatabase(path):
        return Domains()
    layer = layer or layer_names(path)[0]  # QGIS opens the first if none is named
    if _is_geodatabase(path):
        return _of_geodatabase(path, layer)
    with _database(path) as database:
        return Domains(_enumerations(database, layer))


def _database(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{sqlite_uri(path.absolute())}?mode=ro", uri=True))


def _has_table(database: sqlite3.Connection, name: str) -> bool:
    return database.execute("SELECT 1 FROM sqlite_master WHERE lower(name) = ?", [name]).fetchone() is not None


def _enumerations(database: sqlite3.Connection, layer: str) -> dict[str, Domain]:
    by_field: dict[str, Domain] = {}
    if _has_table(database, "gpkg_data_columns") and _has_table(database, "gpkg_data_column_constraints"):
        for column, code, description in database.execute(_ENUMERATIONS, [layer]):
            if description:
                by_field.setdefault(column.lower(), {})[code_of(code)] = description.strip()
    return by_field


def _value_maps(qml: str | bytes, name: str) -> dict[str, Domain]:
    """By field. In a QGIS style, each entry is an Option whose name describes its value."""
    try:
        root = parse_xml(qml)
    except XmlError as error:
        raise InputError(f"The style {name} cannot be read ({error}). Save it again, or delete it.") from error
    by_field = {}
    for column in root.iterfind("fieldConfiguration/field"):
        entries = column.findall("editWidget[@type='ValueMap']/config/Option/Option[@name='map']//Option[@value]")
        if entries:
            codes = {code_of(entry.get("value")): entry.get("name", "").strip() for entry in entries}
            by_field[column.get("name", "").lower()] = codes
    return by_field


def _of_geodatabase(path: Path, layer: str) -> Domains:
    """Its table GDB_Items has an XML definition of each domain and each layer."""
    try:
        with opening(path) as plain_path:
            items = pyogrio.read_dataframe(
                plain_path,
                layer="GDB_Items",
                columns=["Name", "Definition"],
                read_geometry=False,
                LIST_ALL_TABLES="YES",
            )
    except pyogrio.errors.DataLayerError:  # ArcGIS 9 had no such table
        return Domains()
    domains = {}
    definition = Element("")
    for name, xml in zip(items["Name"].map(as_text), items["Definition"].map(as_text), strict=True):
        if "<CodedValues" in xml:
            codes = parse_xml(xml).iterfind("CodedValues/CodedValue")
            domains[name.lower()] = {code_of(text_in(code, "Code")): text_in(code, "Name") for code in codes}
        elif name.lower() == layer.lower() and "<GPFieldInfoExs" in xml:
            definition = parse_xml(xml)
    return _of_definition(definition, domains)


def _of_definition(definition: Element, domains: dict[str, Domain]) -> Domains:
    """`domains` are all those of the geodatabase, by name. The names of subtypes describe their codes too."""
    by_field = _assigned(definition.findall("GPFieldInfoExs/GPFieldInfoEx"), "Name", domains)
    subtypes = {code_of(text_in(subtype, "SubtypeCode")): subtype for subtype in definition.findall("Subtypes/Subtype")}
    subtype_field = text_in(definition, "SubtypeFieldName").lower()
    if subtypes:
        by_field[subtype_field] = {code: text_in(subtype, "SubtypeName") for code, subtype in subtypes.items()}
    by_subtype = {
        code: _assigned(subtype.findall("FieldInfos/SubtypeFieldInfo"), "FieldName", domains)
        for code, subtype in subtypes.items()
    }
    return Domains({name: domain for name, domain in by_field.items() if domain}, subtype_field, by_subtype)


def _assigned(fields: list[Element], name_tag: str, domains: dict[str, Domain]) -> dict[str, Domain]:
    """The domain of each of `fields` that has one. A range domain has no codes."""
    names = {text_in(entry, name_tag).lower(): text_in(entry, "DomainName").lower() for entry in fields}
    return {name: domains.get(domain, {}) for name, domain in names.items() if domain}
