"""Which layer of a folder, a GeoPackage or a geodatabase has which role in a network."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...geopackage import read_about
from ...journal import Journal, some
from ...options import LINK_LAYERS, NODE_LAYERS
from ...text.sheets import LAYER_MARK, SHEET_SUFFIXES, UnfitError
from .sources import Source, layer_in, layer_names, name_for, read_layer

_ROLES = (*NODE_LAYERS, *LINK_LAYERS)
_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb")
_DEMANDS = "demands"  # QGISRed's further demands: points on the junctions of Town_Junctions.shp, in Town_Demands.shp

# How the names of tools' layers end, where that is not in the role's own name.
_TOOL_NAMES = {
    "pipes": r"wmains?",  # Esri
    "tanks": r"inp_inlet",  # Giswater
    "pumps": r"wpumps?|inp_pump_additional|inp_virtualpump",
    "valves": r"w?(system|control|isolation)[ _]?valves?|inp_shortpipe|inp_virtualvalve",
}
_EQUIPMENT = re.compile(r"valve|pump|tank|reservoir|networkstructure")


class FoundLayers(NamedTuple):
    sources: dict[str, Source]  # by role
    further: dict[str, list[str]]  # by role, where it has more than one layer
    unread: list[str]  # the names of other layers that seem to hold equipment


def find_layers(path: Path) -> FoundLayers:
    """The network layers in a GeoPackage, a geodatabase or a folder."""
    source_by_name = _layers_in(path)
    names = list(source_by_name)
    names_by_role = {role: found for role in _ROLES if (found := _names_for(role, names, path))}
    if "pipes" not in names_by_role:
        raise InputError(
            f"{path} has no layer named pipes (it has: {', '.join(names) or 'nothing'}). "
            "Rename the layers, or name each one with build."
        )
    read = {_stem(name) for found in names_by_role.values() for name in found}
    unread = [name for name in names if _stem(name) not in read and _EQUIPMENT.search(_stem(name))]
    return FoundLayers(
        sources={role: source_by_name[found[0]] for role, found in names_by_role.items()},
        further={role: [source_by_name[name] for name in found[1:]] for role, found in names_by_role.items()},
        unread=[] if _is_ours(path) else [name for name in unread if not name.lower().endswith(SHEET_SUFFIXES)],
    )


def layers_meant(sources: Mapping[str, Source]) -> FoundLayers:
    """A whole GeoPackage, geodatabase or folder that is given for a role stands for all its layers of that role."""
    found = FoundLayers(dict(sources), {}, [])
    for role, source in sources.items():
        if not isinstance(source, str) or LAYER_MARK in source:
            continue
        path = Path(source)
        if path.is_dir() or path.suffix.lower() == ".gpkg":
            source_by_name = _layers_in(path)
            if len(source_by_name) > 1 and (names := _names_for(role, list(source_by_name), path)):
                found.sources[role], *found.further[role] = (source_by_name[name] for name in names)
    return found


def warn_of_unread(found: FoundLayers, journal: Journal) -> None:
    if found.unread:
        journal.warn(
            f"These layers were not read, as their names give them no role: {some(found.unread)}. "
            "If they are part of the network, name each layer with build."
        )


def _layers_in(path: Path) -> dict[str, str]:
    """The source of each layer, by its name."""
    if not path.is_dir() or path.suffix.lower() == ".gdb":
        return {name: layer_in(path, name) for name in layer_names(path)}
    files = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES]
    # WNTR saves each shapefile in a folder of the same name.
    nested = [folder / f"{folder.name}.shp" for folder in path.iterdir() if folder.is_dir()]
    files += [file for file in nested if file.exists() and file.stem not in {own.stem for own in files}]
    files += _tables_beside(files, path)
    return dict(sorted((file.name, str(file)) for file in files))


def _tables_beside(layers: list[Path], folder: Path) -> list[Path]:
    """Tables are layers too. But beside GIS layers, most are exports, or lists such as candidate_junctions.csv."""
    drawn = [role for role in _ROLES if _names_for(role, [file.name for file in layers], folder)]
    tables = [file for file in folder.iterdir() if file.suffix.lower() in SHEET_SUFFIXES and file.name[0] not in "~."]
    tables = [file for file in tables if not any(_names_for(role, [file.name], folder) for role in drawn)]
    if "pipes" not in drawn:
        return tables
    return [file for file in tables if file.stem.lower() in _ROLES and _may_have_shapes(file)]


def _may_have_shapes(table: Path) -> bool:
    try:
        return "geometry" in read_layer(str(table), table.stem.lower()).table
    except UnfitError:
        return False
    except InputError:  # the build will tell of it, unless the user's options settle it
        return True


def _names_for(role: str, names: list[str], place: Path) -> list[str]:
    """The layer that is named for `role`, and then those that a tool keeps beside it or in its place."""
    of_tools = []
    if role in _TOOL_NAMES:
        of_tools = [name for name in names if re.search(rf"(^|[\W_])({_TOOL_NAMES[role]})$", _stem(name))]
    own = name_for(role, [name for name in names if name not in of_tools], place)
    if own is None:
        if role == "pipes" and len(of_tools) > 1:
            raise InputError(f"{place} has several layers of pipes: {', '.join(of_tools)}. Name one with build.")
        return of_tools
    if role == "pipes" or _is_ours(place):
        return [own]
    if role == "junctions" and own.lower().endswith("_junctions.shp"):
        demands = own.lower().removesuffix("junctions.shp") + f"{_DEMANDS}.shp"
        of_tools = [name for name in names if name.lower() == demands]
    return [own, *of_tools]


def holds_demands(source: str) -> bool:
    """Of a further layer of junctions."""
    return source.lower().endswith(f"_{_DEMANDS}.shp")


def _stem(name: str) -> str:
    """A layer of a database may have its owner before a full stop, which is no suffix."""
    path = Path(name.lower())
    return path.stem if path.suffix in (*_SUFFIXES, *SHEET_SUFFIXES) else name.lower()


def _is_ours(place: Path) -> bool:
    """Whatever else a user keeps in a network that we wrote is no part of it."""
    return place.suffix.lower() == ".gpkg" and place.is_file() and bool(read_about(place))
