"""Reading and writing a study. See docs/files.md, "Designs".

The layers, and the keys that a single result has, are always those of the selected design. So whatever reads a
result shows that one.
"""

from __future__ import annotations

import copy
import datetime
import json
import sqlite3
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..deferred import pyproj
from ..errors import InputError
from ..geopackage import Layer, connect, read_about, write_geopackage
from ..journal import some
from ..limits import checked_file
from ..network.packing import pack, unpack
from ..network.plane import parse_crs
from ..results.palette import zone_legend
from .design import Asked, SavedDesign
from .fingerprints import fingerprints_handed_over
from .notes import Notes, Written, require_no_added_features
from .parts import Parts
from .single_result import read_single_result

_NAME_OF_A_SINGLE_RESULT = "Result"
_OWN_KEYS = ("settings", "network", "inputs")  # the selected design's parts, which are stored under these names


class StudyChangedError(InputError):
    """Another program has saved designs or notes since the study was read. To write it now would lose them."""


class _Reading(NamedTuple):
    """What a study's file held when it was read."""

    designs: tuple[str | None, ...]
    stored_notes: Notes  # before those in the layers were collected


@dataclass
class StudyFile:
    """Changes take effect with `write`."""

    path: Path
    designs: list[SavedDesign] = field(default_factory=list)
    selected: str = ""
    parts: Parts = field(default_factory=lambda: Parts({}))
    notes: Notes = field(default_factory=Notes)
    fingerprints: dict[str, object] = field(default_factory=dict)  # by question
    on_disk: dict[str, Written] = field(default_factory=dict)  # the layers that `write` replaces
    as_read: _Reading | None = None  # None if the file held no study

    @property
    def names(self) -> list[str]:
        return [design.name for design in self.designs]

    def design(self, name: str | None = None) -> SavedDesign:
        """By default the selected one."""
        name = self.selected if name is None else name
        if name not in self.names:
            listed = some((f'"{own}"' for own in self.names), 20)
            raise InputError(f'{self.path.name} has no design "{name}". Choose one of: {listed}.')
        return self.designs[self.names.index(name)]

    def asked(self, design: SavedDesign) -> Asked:
        texts = [self.parts.get(key) for key in (design.settings, design.network, design.inputs)]
        return Asked(design.result["command"], *texts)

    def layers(self, design: SavedDesign) -> dict[str, Layer]:
        """With the names that the user gave to its sensors."""
        layers = {name: self.parts.unpack_layer(packed) for name, packed in design.layers.items()}
        if "sensors" in layers:
            layers["sensors"] = replace(layers["sensors"], table=self.notes.with_site_names(layers["sensors"].table))
        if "sensors" in layers and "coverage_zones" in layers:
            zones = _with_legends(layers["coverage_zones"].table, layers["sensors"].table)
            layers["coverage_zones"] = replace(layers["coverage_zones"], table=zones)
        return layers

    def tables(self, design: SavedDesign) -> dict[str, pd.DataFrame]:
        """With the user's own fields too."""
        return {name: self.notes.with_fields(name, layer.table) for name, layer in self.layers(design).items()}

    def add(
        self, name: str, result: Mapping[str, Any], asked: Asked, layers: Mapping[str, Layer], crs: pyproj.CRS | None
    ) -> None:
        """It becomes the selected one. A name that is taken gets a number."""
        self.selected = self._unused(name)
        design = SavedDesign(
            name=self.selected,
            date=datetime.date.today().isoformat(),
            result=dict(result),
            question=asked.key,
            settings=self.parts.put(asked.settings),
            network=self.parts.put(asked.network),
            inputs=self.parts.put(asked.inputs),
            crs=crs.to_wkt() if crs else None,
            layers={layer_name: self.parts.pack_layer(layer) for layer_name, layer in layers.items()},
            yardstick=asked.yardstick(result["aim_title"]) if "aim_title" in result else "",
        )
        self.designs.append(design)

    def _unused(self, name: str) -> str:
        numbered = (f"{name} ({number})" for number in range(2, len(self.designs) + 2))
        return next(free for free in (name, *numbered) if free not in self.names)

    def select(self, name: str) -> None:
        self.selected = self.design(name).name

    def rename(self, new_name: str) -> None:
        """Of the selected design."""
        new_name = new_name.strip()
        if not new_name:
            raise InputError("A design needs a name. Type one.")
        if new_name != self.selected and new_name in self.names:
            raise InputError(f'{self.path.name} has a design "{new_name}" already. Choose another name.')
        self.designs[self.names.index(self.selected)] = replace(self.design(), name=new_name)
        self.selected = new_name

    def remove(self, name: str) -> None:
        """If it was selected, the first of the others is."""
        doomed = self.design(name)
        if len(self.designs) == 1:
            raise InputError(f'"{name}" is the only design of {self.path.name}. Delete the file to be rid of it.')
        self.designs = [design for design in self.designs if design is not doomed]
        if name == self.selected:
            self.selected = self.designs[0].name

    def write(self) -> None:
        """Raises StudyChangedError, and then the file is as the other program left it."""
        design = self.design()
        if fingerprints := fingerprints_handed_over():
            self.fingerprints[design.question] = fingerprints
        layers = self.layers(design)
        tables = {name: layer.table for name, layer in layers.items()}
        own_parts = {name: getattr(design, name) for name in _OWN_KEYS}
        others = {key for saved in self.designs for key in saved.parts} - set(own_parts.values())

        def amend(database: sqlite3.Connection) -> None:
            self._require_nothing_to_lose()  # at the last moment, since the layers take seconds to write
            self.notes.restore(database, tables)

        write_geopackage(
            self.path,
            "result",
            layers,
            parse_crs(design.crs),
            amend,
            result=json.dumps(design.result),
            designs=json.dumps([asdict(saved) for saved in self.designs]),
            selected=self.selected,
            parts=json.dumps({key: self.parts.get(key) for key in sorted(others)}),
            notes=pack(asdict(self.notes)),
            fingerprints=json.dumps(self.fingerprints),
            **{name: self.parts.get(key) for name, key in own_parts.items()},
        )

    def _require_nothing_to_lose(self) -> None:
        changed = StudyChangedError(
            f"{self.path.name} was changed by another program while it was being written, and keeps those changes. "
            "Try again."
        )
        if self.as_read is None:
            if _has_study(self.path):
                raise changed
            return
        if _designs_in(read_about(self.path)) != self.as_read.designs:
            raise changed
        notes = copy.deepcopy(self.as_read.stored_notes)
        with connect(self.path, "ro") as database:
            require_no_added_features(database, self.on_disk, self.path.name)
            notes.collect(database, self.on_disk)
        if notes != self.notes:
            raise changed


def _designs_in(about: Mapping[str, str]) -> tuple[str | None, ...]:
    return tuple(about.get(key) for key in ("designs", "selected", "result", "notes"))


def _with_legends(zones: pd.DataFrame, sensors: pd.DataFrame) -> pd.DataFrame:
    """A sensor may have been renamed since its zone was labelled."""
    if "site" not in sensors:
        return zones
    named = sensors[sensors["site"].notna()]
    legends = dict(zip(named["name"], map(zone_legend, named["site"]), strict=True))
    labels = [legends.get(zone.sensor, zone.label) for zone in zones.itertuples()]
    return zones.assign(label=pd.Series(labels, zones.index, object))


def about_result(source: str | Path) -> dict[str, str]:
    about = read_about(checked_file(source))
    if about.get("kind") != "result":
        raise InputError(f"{source} is not the result of a placement or an evaluation. Choose such a GeoPackage.")
    return about


def selected_question(about: Mapping[str, str]) -> Asked:
    return Asked(json.loads(about["result"])["command"], *(about[name] for name in _OWN_KEYS))


def read_study(source: str | Path) -> StudyFile:
    """With all that the user has saved in its layers so far."""
    about = about_result(source)
    study = StudyFile(Path(source))
    try:
        with connect(study.path, "ro") as database:
            if "designs" in about:
                _read_designs(study, about)
            else:
                _read_single_result(study, about, database)
            study.as_read = _Reading(_designs_in(about), copy.deepcopy(study.notes))
            study.notes.collect(database, study.on_disk)
    except (sqlite3.Error, ValueError, KeyError, TypeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"The study in {source} is damaged ({error}). Choose another file.") from error
    return study


def study_at(path: Path) -> StudyFile:
    """An empty one if the file is not there, or holds only the user's layers."""
    return read_study(path) if _has_study(path) else StudyFile(path)


def _has_study(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0 and read_about(path).get("kind") == "result"


def _read_designs(study: StudyFile, about: Mapping[str, str]) -> None:
    study.designs = [SavedDesign(**stored) for stored in json.loads(about["designs"])]
    study.selected = about["selected"]
    study.parts = Parts(json.loads(about["parts"]))
    for name in _OWN_KEYS:
        study.parts.put(about[name])
    study.fingerprints = json.loads(about.get("fingerprints", "{}"))
    study.notes = Notes(**unpack(about["notes"]))
    layers = study.layers(study.design())
    study.on_disk = {name: Written(layer.table, range(1, len(layer.table) + 1)) for name, layer in layers.items()}


def _read_single_result(study: StudyFile, about: Mapping[str, str], database: sqlite3.Connection) -> None:
    single = read_single_result(study.path, database, about)
    result = json.loads(about["result"])
    study.add(_NAME_OF_A_SINGLE_RESULT, result, selected_question(about), single.layers, single.crs)
    study.designs[0] = replace(study.designs[0], date="")
    study.on_disk = {name: Written(layer.table, single.fids[name]) for name, layer in single.layers.items()}
