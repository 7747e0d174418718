"""Which of the panel's controls stands for which of the engine's options."""

from __future__ import annotations

from .check_page import CheckPage
from .network_page import NetworkPage
from .question_page import QuestionPage
from .result_page import ResultPage, Tool

_OPTIONS_OF_KEYS = {"COVERAGE_HOURS": "coverage_time", "ELEVATION_RASTER": "elevations", "OUTPUT": "out"}


def control_labels(
    network: NetworkPage, check: CheckPage, question: QuestionPage, result: ResultPage
) -> dict[str, str]:
    """By option or by mapped field. They are read from the pages, so a message cannot name a label that is gone."""
    labels = {
        "allow_broken": check.place_anyway.text(),
        "filter": network.values.filter_group.title(),
        "meaning": network.values.windowTitle(),
        "node": result.tools[Tool.EVENT].text(),
        "start": result.start.accessibleName(),
    }
    for key, widget in {**network.remembered(), **question.remembered()}.items():
        if widget.accessibleName():
            labels[_OPTIONS_OF_KEYS.get(key, key.lower())] = widget.accessibleName()
    return labels
