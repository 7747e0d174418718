"""The map of a model check's findings, which a network and a result carry too."""

import pandas as pd

from ..geopackage import Layer
from ..model_check.assessment import Assessment
from ..model_check.finding import Culprit
from . import check_styles
from .features import middles, objects, with_sentences_reworded


def finding_layers(assessment: Assessment) -> dict[str, Layer]:
    """A point for each feature of each finding, or one with no place. The build's own are in the layer `problems`."""
    rows = []
    for finding in assessment.findings:
        if not finding.is_of_the_build:
            told = (finding.severity, finding.headline, finding.remedy)
            rows += [(*told, *culprit) for culprit in finding.culprits or [Culprit("", "", None)]]
    if not rows:
        return {}
    table = pd.DataFrame(rows, columns=["severity", "message", "remedy", "feature", "detail", "geometry"], dtype=object)
    table["geometry"] = objects(middles(table["geometry"].to_numpy()))
    return {"findings": Layer(with_sentences_reworded(table), "Point", check_styles.findings(set(table["severity"])))}
