"""convert: a network from any of its forms, to layers, an EPANET model or WNTR's JSON."""

from pathlib import Path

from ..arguments import NetworkSource
from ..files import write_text
from ..journal import Journal, capitalised, some
from ..model_check.data import left_out_share
from ..model_check.wording import percent
from ..network.inp_writer import epanet_names, inp_text
from ..network.load import load_network
from ..network.model import Network
from ..network.wntr_model import to_wntr
from ..options import Settings
from ..reporting.entries import Result
from ..reporting.network_file import write_network, written


def convert(source: NetworkSource, settings: Settings, journal: Journal) -> Result:
    network = load_network(source, settings.reading, journal)
    out = Path(str(settings.outputs.out))
    journal.progress("Writing the results")
    if out.suffix.lower() == ".inp":
        _write_inp(network, out, journal)
    elif out.suffix.lower() == ".json":
        _write_wntr_json(network, out, journal)
    else:
        write_network(network, out, journal)
    result = written(network, journal)
    if share := left_out_share(network):
        result["summary"].append(f"{capitalised(percent(share))} of the pipe is left out, as no source feeds it.")
    return result


def _write_wntr_json(network: Network, out: Path, journal: Journal) -> None:
    from ..network.wntr_model.json_file import epanet_input, json_text  # these take seconds to import
    from ..transport.wntr_agreement import warn_if_wntr_differs

    model = to_wntr(network, journal)
    text = json_text(model, journal)
    warn_if_wntr_differs(network, epanet_input(model), journal)
    write_text(out, text)


def _write_inp(network: Network, out: Path, journal: Journal) -> None:
    renamed = []
    for stand_ins in epanet_names(network):
        renamed += [f"{name!r} as {stand_in}" for name, stand_in in stand_ins.items() if name != stand_in]
    if renamed:
        journal.warn(f"EPANET cannot hold {len(renamed):,} ids, so the file has {some(renamed)}.")
    write_text(out, inp_text(network))
