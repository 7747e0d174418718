"""The Python interface. Each function is a command: it takes that command's options as keywords and
returns its JSON result as a dict. `progress` is called with each message, as a dict with a type and a message.
"""

from typing import Any

from .errors import InputError
from .journal import Journal, Listener
from .options import COMMANDS, LINK_LAYERS, NODE_LAYERS

Result = dict[str, Any]


def run(command: str, source: Any, *, progress: Listener | None = None, **options: Any) -> Result:
    """Run any command by name. `source` is its first argument; for build, a dict of layers by role."""
    from .dispatch import run as run_command

    if command not in COMMANDS:
        raise InputError(f"There is no command {command}. Choose one of: {', '.join(COMMANDS)}.")
    return run_command(command, source, options, progress)


def place(network: Any, **options: Any) -> Result:
    """Choose sensor locations. `network` is a path, a WNTR model, or what `read_network` returns."""
    return run("place", network, **options)


def evaluate(network: Any, **options: Any) -> Result:
    """Score the designs in `at`, a list of lists of node ids."""
    return run("evaluate", network, **options)


def build(**options: Any) -> Result:
    """Make a network GeoPackage from raw layers, given as pipes=, junctions= and so on."""
    given = {role: options.pop(role, None) for role in (*NODE_LAYERS, *LINK_LAYERS)}
    return run("build", {role: str(source) for role, source in given.items() if source}, **options)


def read_network(source: Any, *, progress: Listener | None = None, **options: Any) -> Any:
    """Read a network once, for several commands. Its attributes are not part of the interface."""
    from .dispatch import checked_settings
    from .network.load import load_network

    return load_network(source, checked_settings("metrics", options).reading, Journal(progress))


def to_wntr(network: Any, **options: Any) -> Any:
    """The network as a `wntr.network.WaterNetworkModel`."""
    from .network.wntr_model import to_wntr as convert

    return convert(read_network(network, **options))
