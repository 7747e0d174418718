"""An .inp file with no nodes or links: QWater keeps the patterns, curves, controls and options of its layers in one."""

from dataclasses import replace

from .inp_check import check_inp
from .inp_file import InpFile
from .inp_syntax import LINK_SECTIONS, NODE_SECTIONS, keyword, sections_in

_ABOUT_ELEMENTS = ("DEMANDS", "STATUS", "EMITTERS", "MIXING", "LEAKAGE")
_SELF_CONTAINED = ("PATTERNS", "CURVES", "TIMES")
_LEAST_NETWORK = ("[JUNCTIONS]", "J 0", "[RESERVOIRS]", "R 1", "[PIPES]", "P R J 1 100 1")


def is_template(file: InpFile) -> bool:
    return not file.lines_in(*NODE_SECTIONS, *LINK_SECTIONS)


def check_template(file: InpFile) -> None:
    """EPANET opens no file without a network, so it gets the least one. The controls are checked with the layers."""
    for section in _ABOUT_ELEMENTS:
        message = f"[{section}] is ignored, as the file has no nodes or links. Put these values in the layers' fields."
        file.drop(section, file.sections[section], message)
    sections = sections_in([(0, text) for text in _LEAST_NETWORK])
    for section in _SELF_CONTAINED:
        sections[section] = file.sections[section]
    # The quality option may name a node to trace.
    sections["OPTIONS"] = [line for line in file.sections["OPTIONS"] if not keyword(line.words[0], ["QUAL"])]
    check_inp(replace(file, sections=sections))
