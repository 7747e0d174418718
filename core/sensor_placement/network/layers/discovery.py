"""Which layer of a folder, a GeoPackage or a geodatabase has which role in a network."""

from pathlib import Path

from ...errors import InputError
from ...options import LINK_LAYERS, NODE_LAYERS
from ...text.sheets import SHEET_SUFFIXES
from .sources import layer_in, layer_names, name_for

_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb")


def find_layers(path: Path) -> dict[str, str]:
    """The source of each network layer in a GeoPackage, a geodatabase or a folder."""
    if path.is_dir() and path.suffix.lower() != ".gdb":
        files = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES]
        files += _tables_beside(files, path)
        source_by_name = dict(sorted((file.name, str(file)) for file in files))
    else:
        source_by_name = {name: layer_in(path, name) for name in layer_names(path)}
    names = list(source_by_name)
    sources = {}
    for role in (*NODE_LAYERS, *LINK_LAYERS):
        if name := name_for(role, names, path):
            sources[role] = source_by_name[name]
    if "pipes" not in sources:
        raise InputError(
            f"{path} has no layer named pipes (it has: {', '.join(names) or 'nothing'}). "
            "Rename the layers, or name each one with build."
        )
    return sources


def _tables_beside(layers: list[Path], folder: Path) -> list[Path]:
    """Tables are layers too. One with the role of a GIS layer beside it is only that layer's export."""
    drawn = [role for role in (*NODE_LAYERS, *LINK_LAYERS) if name_for(role, [file.name for file in layers], folder)]
    tables = [file for file in folder.iterdir() if file.suffix.lower() in SHEET_SUFFIXES and file.name[0] not in "~."]
    return [file for file in tables if not any(name_for(role, [file.name], folder) for role in drawn)]
