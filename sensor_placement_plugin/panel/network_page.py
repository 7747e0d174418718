"""Step 1: the network's layers, fields and settings."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsMapLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsDoubleSpinBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QVBoxLayout, QWidget

from ..algorithms.parameters import AUTOMATIC
from ..common import OPTIONS, Values, tr
from .guessing import goes_with, likely_head_field, likely_layer
from .values_page import ValuesPage
from .widgets import (
    LINES,
    POINTS,
    POLYGONS,
    RASTERS,
    TABLES,
    Form,
    button,
    choice_box,
    field_box,
    layer_box,
    layer_id,
    optional_number_box,
    row,
)


class NetworkPage(QWidget):
    example_requested = pyqtSignal()
    import_requested = pyqtSignal()
    wntr_requested = pyqtSignal()
    changed = pyqtSignal()  # any choice that makes another model

    def __init__(self) -> None:
        super().__init__()
        self.layers = {  # by parameter
            "PIPES": layer_box(LINES),
            "JUNCTIONS": layer_box(POINTS),
            "RESERVOIRS": layer_box(POINTS | POLYGONS),
            "TANKS": layer_box(POINTS | POLYGONS),
            "PUMPS": layer_box(POINTS | LINES),
            "VALVES": layer_box(POINTS | LINES),
            "CUSTOMERS": layer_box(POINTS | TABLES),
            "ELEVATION_RASTER": layer_box(RASTERS),
        }
        self.fields = {  # by their names in the engine's field mapping
            "pipes.diameter": field_box(self.layers["PIPES"]),
            "pipes.material": field_box(self.layers["PIPES"]),
            "junctions.demand": field_box(self.layers["JUNCTIONS"]),
            "junctions.elevation": field_box(self.layers["JUNCTIONS"]),
            "reservoirs.head": field_box(self.layers["RESERVOIRS"]),
        }
        self.units = _units_box()
        self.total_demand = optional_number_box(tr("From the layers"))
        self.details = QgsCollapsibleGroupBoxBasic(tr("Demands, elevations and fields"))
        self.large_users = layer_box(POINTS | TABLES)
        self.tables = {"PATTERN": layer_box(TABLES), "MATERIALS": layer_box(TABLES)}
        self.trunk_diameter = optional_number_box(tr("None"))
        self.snap_tolerance = _tolerance_box()
        self.measurements = layer_box(POINTS | TABLES)
        roles = {name.lower(): box for name, box in self.layers.items() if name != "ELEVATION_RASTER"}
        self.values = ValuesPage(roles)  # it has a tab of its own
        self._lay_out()
        self._announce_changes()

    def _announce_changes(self) -> None:
        signals = [box.layerChanged for box in (*self.layers.values(), *self.tables.values(), self.large_users)]
        signals += [box.fieldChanged for box in self.fields.values()]
        signals += [box.valueChanged for box in (self.total_demand, self.trunk_diameter, self.snap_tolerance)]
        for signal in (*signals, self.units.currentIndexChanged, self.values.changed):
            signal.connect(self.changed)

    def _lay_out(self) -> None:
        example = button(
            tr("Load example"), tr("A network of 964 nodes to try things on."), self.example_requested.emit
        )
        model = button(tr("Import model…"), tr("Turn an EPANET or WNTR model into layers."), self.import_requested.emit)
        wntr = button(tr("Save for WNTR…"), tr("The network as WNTR's JSON."), self.wntr_requested.emit)
        self.details.setLayout(self._details_form())
        self.details.setCollapsed(True)
        layout = QVBoxLayout(self)
        layout.addLayout(row(example, model))
        layout.addLayout(self._main_form())
        layout.addWidget(self.details)
        layout.addWidget(wntr)
        layout.addStretch(1)

    def _main_form(self) -> Form:
        form = Form()
        form.add(tr("Pipes"), self.layers["PIPES"], tr("Lines with a diameter."))
        form.add(tr("Junctions"), self.layers["JUNCTIONS"], tr("Optional. They are created where pipes meet."))
        form.add(tr("Sources"), self.layers["RESERVOIRS"], tr("Reservoirs or treatment works: where water enters."))
        form.add(tr("Tanks"), self.layers["TANKS"], tr("Optional."))
        form.add(tr("Pumps"), self.layers["PUMPS"], tr("Optional. Lines, or points on a pipe."))
        form.add(tr("Valves"), self.layers["VALVES"], tr("Optional. Closed ones close their pipe."))
        form.add(tr("Units"), self.units, tr("Of demands, of lengths and heights, and of diameters."))
        form.add(tr("Snapping tolerance"), self.snap_tolerance, tr(OPTIONS["snap_tolerance"].help))
        form.add(tr("Measurements"), self.measurements, tr("Optional. ") + tr(OPTIONS["measurements"].help))
        return form

    def _details_form(self) -> Form:
        field_tip = tr("Leave it blank if the field has one of the usual names.")
        form = Form()
        form.add(tr("Customers"), self.layers["CUSTOMERS"], tr(OPTIONS["customers"].help))
        form.add(tr("Total demand"), self.total_demand, tr(OPTIONS["total_demand"].help))
        form.add(tr("Large users"), self.large_users, tr(OPTIONS["large_users"].help))
        form.add(tr("Trunk diameter"), self.trunk_diameter, tr(OPTIONS["trunk_diameter"].help))
        form.add(tr("Daily pattern"), self.tables["PATTERN"], tr(OPTIONS["pattern"].help))
        form.add(tr("Roughness table"), self.tables["MATERIALS"], tr(OPTIONS["materials"].help))
        form.add(tr("Elevation raster"), self.layers["ELEVATION_RASTER"], tr("For nodes that have no elevation."))
        form.add(tr("Diameter field"), self.fields["pipes.diameter"], field_tip)
        form.add(tr("Material field"), self.fields["pipes.material"], field_tip)
        form.add(tr("Demand field"), self.fields["junctions.demand"], field_tip)
        form.add(tr("Elevation field"), self.fields["junctions.elevation"], field_tip)
        form.add(tr("Source head field"), self.fields["reservoirs.head"], field_tip)
        return form

    def remembered(self) -> dict[str, QWidget]:
        """The widgets whose values the project keeps, by key."""
        return {
            **self.layers,
            **self.tables,
            **self.fields,
            **self.values.remembered(),
            "FLOW_UNITS": self.units,
            "TOTAL_DEMAND": self.total_demand,
            "LARGE_USERS": self.large_users,
            "TRUNK_DIAMETER": self.trunk_diameter,
            "SNAP_TOLERANCE": self.snap_tolerance,
            "MEASUREMENTS": self.measurements,
        }

    def parameters(self) -> Values:
        """For any algorithm that takes a network."""
        parameters: Values = {name: layer_id(box) for name, box in self.layers.items()}
        parameters.update({f"{name}_TABLE": layer_id(box) for name, box in self.tables.items()})
        mapping = [f"{name}={box.currentField()}" for name, box in self.fields.items() if box.currentField()]
        parameters["MAP"] = "\n".join(mapping)
        parameters["FLOW_UNITS"] = self.units.currentData()
        parameters["TOTAL_DEMAND"] = self.total_demand.value() or None
        parameters["LARGE_USERS"] = layer_id(self.large_users)
        parameters["TRUNK_DIAMETER"] = self.trunk_diameter.value() or None
        parameters["SNAP_TOLERANCE"] = self.snap_tolerance.value()
        return parameters | self.values.parameters()

    def chosen(self, parameter: str) -> QgsMapLayer | None:
        return self.layers[parameter].currentLayer()

    def vector_layers(self) -> list[QgsMapLayer]:
        """Those that are chosen."""
        layers = [self.chosen(name) for name in self.layers if name != "ELEVATION_RASTER"]
        layers += [box.currentLayer() for box in (self.large_users, self.measurements, *self.tables.values())]
        return [layer for layer in layers if layer is not None]

    def guess(self) -> None:
        """Fill the blank choices with likely layers of the project."""
        for name, box in self.layers.items():
            if box.currentLayer() is None:
                box.setLayer(likely_layer(name, _offered(box)))
        self._guess_details()

    def guess_among(self, added: Sequence[QgsMapLayer]) -> list[str]:
        """Fill blank choices from these layers alone, so that one that the user has cleared stays so.

        Returns each choice that was made, in words.
        """
        picked = []
        for name, box in self.layers.items():
            offered = [layer for layer in _offered(box) if layer in added]
            layer = likely_layer(name, [layer for layer in offered if goes_with(layer, self.chosen("PIPES"))])
            if box.currentLayer() is None and layer is not None:
                box.setLayer(layer)
                picked.append(f"‘{layer.name()}’ ({box.accessibleName()})")
        if picked:
            self._guess_details()
        return picked

    def take_model(self, layers: Sequence[QgsMapLayer]) -> None:
        """Choose all anew from the layers of an imported model, which has its own units and demands."""
        for name, box in self.layers.items():
            box.setLayer(likely_layer(name, [layer for layer in _offered(box) if layer in layers]))
        self.units.setCurrentIndex(self.units.findData(AUTOMATIC))
        for number in (self.total_demand, self.trunk_diameter, self.snap_tolerance):
            number.clear()
        for box in (self.large_users, self.measurements, *self.tables.values()):
            box.setLayer(None)
        self.values.show_values([])
        self.values.clear_filters()
        self._guess_details()

    def _guess_details(self) -> None:
        """Raw layers need the details, so they are unfolded for those."""
        head = self.fields["reservoirs.head"]
        if head.layer() is not None and not head.currentField():
            head.setField(likely_head_field(head.layer()))
        has_customers = self.chosen("CUSTOMERS") is not None
        has_bare_pipes = self.chosen("PIPES") is not None and self.chosen("JUNCTIONS") is None
        self.details.setCollapsed(not (has_customers or has_bare_pipes))


def _units_box() -> QComboBox:
    metric = tr("{}, metres, mm")
    us = tr("{}, feet, inches")
    return choice_box(
        {
            AUTOMATIC: tr("As in the imported model"),
            "LPS": metric.format("L/s"),
            "CMH": metric.format("m³/h"),
            "CMD": metric.format("m³/day"),
            "GPM": us.format("gal/min"),
            "MGD": us.format("Mgal/day"),
            "SI": tr("m³/s, all in metres"),
        }
    )


def _tolerance_box() -> QgsDoubleSpinBox:
    option = OPTIONS["snap_tolerance"]
    box = QgsDoubleSpinBox()
    box.setDecimals(3)
    box.setRange(0, option.high)
    box.setSingleStep(0.1)
    box.setSuffix(tr(" m"))
    box.setClearValue(option.default)
    box.setValue(option.default)
    return box


def _offered(box: QgsMapLayerComboBox) -> list[QgsMapLayer]:
    layers = [box.layer(index) for index in range(box.count())]
    return [layer for layer in layers if layer is not None]
