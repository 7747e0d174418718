"""Which layer of a folder, a GeoPackage or a geodatabase has which role in a network."""

from pathlib import Path

from ...errors import InputError
from ...options import LINK_LAYERS, NODE_LAYERS
from .sources import layer_in, layer_names, name_for

_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb")


def find_layers(path: Path) -> dict[str, str]:
    """The source of each network layer in a GeoPackage, a geodatabase or a folder."""
    if path.is_dir() and path.suffix.lower() != ".gdb":
        files = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES]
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
