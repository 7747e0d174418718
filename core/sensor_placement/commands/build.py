"""build: raw layers to a network, and the verdict on it."""

from pathlib import Path

from ..arguments import NetworkSource
from ..journal import Journal
from ..model_check.examination import examine
from ..network.load import load_network
from ..options import Settings
from ..reporting.checked import check_result
from ..reporting.entries import Result
from ..reporting.network_file import write_network, written
from ..results.finding_layers import finding_layers


def build(source: NetworkSource, settings: Settings, journal: Journal) -> Result:
    network = load_network(source, settings.reading, journal)
    examination = examine(network, settings, journal)
    checked = check_result(examination)
    journal.progress("Writing the results")
    write_network(network, Path(str(settings.outputs.out)), journal, finding_layers(examination.assessment))
    own = written(network, journal)
    return checked | own | {"summary": [*checked["summary"], *own["summary"]]}
