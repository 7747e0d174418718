"""Chama's tables: Scenario, Sensor and Impact, and beside them each scenario's undetected impact."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from ..arrays import BoolArray, row_of_entries
from ..files import replacing
from ..journal import Journal, some
from ..options import Settings
from ..placement.table import ImpactTable
from ..text.cells import guarded
from ..text.headings import says_total
from ..text.ids import KnownIds
from ..text.sheets import Sheet, UnfitError, file_of, read_fitting
from ..text.tables import HeadedTable, table_headed
from .impact_file import ImpactFile, indexed_scenarios

IMPACT_COLUMNS = ("Scenario", "Sensor", "Impact")
SCENARIO_COLUMNS = ("Scenario", "Undetected Impact", "Probability")
_HEADINGS = {  # by what --column calls each
    "scenario": ("Scenario", "scenario id", "scenario name", "event", "event id", "incident"),
    "sensor": ("Sensor", "sensor id", "sensor name", "node", "node id", "location", "site"),
    "impact": ("Impact",),
    "undetected": ("Undetected Impact", "undetected"),
    "probability": ("Probability", "scenario probability"),
}
_TEXT_COLUMNS = ("Scenario", "Sensor")
_NO_SENSOR = ("", "-1")  # such a row gives the undetected impact
_WORN_WHOLE_NUMBER = re.compile(r"-?\d+[.,]0")


def scenarios_beside(path: Path) -> Path:
    file = Path(file_of(str(path)))
    return file.with_name(f"{file.stem}-scenarios.csv")


def read_chama(path: Path, settings: Settings, journal: Journal, *, secondary: bool) -> ImpactFile:
    table = _read_columns(path, "impacts", (), settings, journal)
    for column in _TEXT_COLUMNS:
        names = pd.Series(table[column].unique(), dtype=object)
        alike = names[names.map(_outline).duplicated(keep=False)]
        if len(alike):
            journal.warn(f"{path.name}: these look alike but count as different: {some(map(repr, alike))}.")
    scenarios = indexed_scenarios(path, _scenarios(path, table, settings, journal, secondary), table)
    for name in scenarios.index:
        if says_total(name, or_of_a_part=False):
            journal.warn(f"{path.name}: {name!r} counts as a scenario. If it is a row of totals, delete it.")
    rows = table[~table["Sensor"].isin(_NO_SENSOR)]
    return ImpactFile(path, rows, scenarios, list(rows["Sensor"].unique()))


def _scenarios(path: Path, table: pd.DataFrame, settings: Settings, journal: Journal, secondary: bool) -> pd.DataFrame:
    """The undetected impacts, from the first place that has them. docs/objectives.md gives the order."""
    listed = settings.particulars.scenarios
    undetected = settings.particulars.undetected
    no_sensor = table["Sensor"].isin(_NO_SENSOR)
    has_own = "Undetected Impact" in table or no_sensor.any()
    beside = scenarios_beside(path)
    if secondary and (has_own or beside.exists()):
        listed = None
        undetected = None
    elif secondary and (listed or undetected is not None):
        journal.warn(
            f"{path.name} gives no undetected impacts, so those of the main table stand in. If its units differ, "
            f"give its own in {beside.name}."
        )
    elif undetected is not None and (listed or has_own):
        journal.warn(f"--undetected has no effect, as the undetected impacts are given in {Path(listed or path).name}.")
    if not listed and undetected is None and beside.exists():
        listed = str(beside)
        journal.inform(f"The undetected impacts come from {listed}.")

    if listed:
        return _read_columns(Path(listed), "scenarios", set(table["Scenario"]), settings, journal)
    if "Undetected Impact" in table:
        return table.drop(columns=["Sensor", "Impact"]).drop_duplicates()
    if no_sensor.any():
        return table[no_sensor].rename(columns={"Impact": "Undetected Impact"})
    if undetected is None:
        undetected = float(table["Impact"].max())
        journal.warn(
            f"{path.name} gives no undetected impacts, so the largest impact, {undetected:g}, stands in, and "
            "scenarios that nothing detects are not counted. Give --scenarios or --undetected."
        )
    return table.drop_duplicates("Scenario").assign(**{"Undetected Impact": undetected})


def _read_columns(
    path: Path, name: str, scenarios: Collection[str], settings: Settings, journal: Journal
) -> pd.DataFrame:
    """The impacts, or the table of the `scenarios` that they have, under Chama's names."""
    needed = ("scenario", "sensor", "impact") if name == "impacts" else ("scenario", "undetected")
    known = KnownIds(scenarios)

    def interpret(sheet: Sheet, journal: Journal) -> pd.DataFrame:
        table, columns = table_headed(sheet, name, {key: _HEADINGS[key] for key in needed}, settings.reading)
        for key in ("undetected", "probability"):
            if (column := table.headed(key, _HEADINGS[key])) is not None:
                columns[key] = column
        table = table.without(_are_totals(table, columns, known), "totals")
        if not len(table):
            raise UnfitError(f"{sheet.label} has no rows below its heading. Check the file, and its filter.")
        if (is_blank := table.cells(columns["scenario"]) == "").any():
            raise table.body.fault(int(np.argmax(is_blank)), "the scenario is blank. Fill it in")
        frame = pd.DataFrame(
            {
                _HEADINGS[key][0]: _names(table, column, known)
                if key in ("scenario", "sensor")
                else table.amounts(column)
                for key, column in columns.items()
            }
        )
        table.tell(journal, columns)
        return frame

    return read_fitting(path, interpret, settings.reading, journal)


def _are_totals(table: HeadedTable, columns: dict[str, int], known: KnownIds) -> BoolArray:
    """A scenario that is named Total is real if a sensor detects it, unless it is last and sums the others."""
    scenarios = pd.Series(table.cells(columns["scenario"]), dtype=object)
    sensors = pd.Series(table.cells(columns["sensor"]) if "sensor" in columns else "", scenarios.index, object)
    sums_sensors = sensors.isin([name for name in sensors.unique() if says_total(name, or_of_a_part=False)])
    is_detection = ~sums_sensors & (sensors != "")
    undetected = set(scenarios[~is_detection].unique()) - set(scenarios[is_detection].unique())
    labels = [name for name in undetected if says_total(name) and name not in known]
    is_total = np.array(sums_sensors | scenarios.isin(labels))
    summed = columns["impact"] if "impact" in columns else columns["undetected"]
    nameless = np.flatnonzero((scenarios == "") & ~is_detection)  # the label is in another column, or there is none
    for row in nameless.tolist():
        is_total[row] |= says_total(table.label(row))
    if len(table) and not is_total[-1]:
        last = scenarios.iloc[-1]
        may_be_total = (not last and not is_detection.iloc[-1]) or (says_total(last) and last not in known)
        is_total[-1] = may_be_total and table.is_sum_of_the_rest(summed)
    return is_total


def _names(table: HeadedTable, column: int, known: KnownIds) -> pd.Series:
    """A column of whole numbers with a blank in it comes out of pandas as 12.0."""
    codes, cells = pd.factorize(table.cells(column))
    names = [str(cell) for cell in cells]
    if all(_WORN_WHOLE_NUMBER.fullmatch(name) for name in names if name) and any(names):
        table.remarks.append(f"The ids in {table.title(column)} are read without their .0")
        names = [name[:-2] for name in names]
    names = [meant[0] if len(meant := known.meant_by(name)) == 1 else name for name in names]
    return pd.Series(np.array(names, object)[codes], dtype=object)


def _outline(name: str) -> str:
    """What is left of a name once the differences that the eye passes over are gone."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def write_chama(path: Path, table: ImpactTable, scenario_names: list[str], ids: list[str]) -> list[Path]:
    """Returns the two files written."""
    scenarios = list(map(guarded, scenario_names))
    sites = list(map(guarded, ids))
    entries = zip(row_of_entries(table.begin), table.site, table.impact, strict=True)
    impact_rows = ((scenarios[row], sites[site], float(impact)) for row, site, impact in entries)
    probabilities = table.weight / table.weight.sum()
    scenario_rows = zip(scenarios, table.missed.tolist(), probabilities.tolist(), strict=True)
    with replacing(path) as impact_file, replacing(scenarios_beside(path)) as scenario_file:
        _write_csv(impact_file, IMPACT_COLUMNS, impact_rows)
        _write_csv(scenario_file, SCENARIO_COLUMNS, scenario_rows)
    return [path, scenarios_beside(path)]


def _write_csv(path: Path, heading: tuple[str, ...], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(heading)
        writer.writerows(rows)
