"""The roughness of pipes: checked against the head loss formula, and taken from the material where it is blank."""

from ...journal import some
from ..model import Table
from ..problems import Severity
from ..units import USUAL_ROUGHNESS
from .draft import Draft

_DEFAULT_C = 120.0
_POSSIBLE_RANGES = {"H-W": (10.0, 300.0), "D-W": (0.0, 0.05), "C-M": (0.002, 0.2)}  # of one pipe, however worn
_REMEDY = "Set --headloss, or correct it."


def fill_roughness(draft: Draft) -> None:
    formula = draft.options.get("HEADLOSS", "H-W").upper()
    pipes = draft.links_in("pipes")
    draft.report("error", pipes[pipes["roughness"] < 0], "the roughness is negative", "Correct it.")
    _check_against_the_formula(draft, pipes[pipes["roughness"] > 0], formula)

    blank = pipes[pipes["roughness"].isna() | (pipes["roughness"] == 0)]
    roughness = blank["material_roughness"].astype(float)
    _check_materials(draft, blank.assign(roughness=roughness)[roughness.notna()], formula)
    if found := roughness.notna().sum():
        remedy = "" if draft.reading.materials else "Replace the table with --materials."
        draft.report_layer("assumption", "pipes", f"the roughness of {found:,} pipes comes from their material", remedy)
    _report_unknown(draft, blank[roughness.isna()], formula)
    draft.links.loc[blank.index, "roughness"] = roughness.fillna(_DEFAULT_C)


def _check_against_the_formula(draft: Draft, pipes: Table, formula: str) -> None:
    """The typical pipe, and then each one: a register may hold C for some pipes and millimetres for others."""
    if pipes.empty:
        return
    severity: Severity = "warning" if draft.is_model else "error"
    roughness = pipes["roughness"]
    lowest, highest = USUAL_ROUGHNESS[formula]
    if not lowest <= roughness.median() <= highest:
        draft.report_layer(severity, "pipes", _unsuited(roughness.median() / draft.units.roughness, formula), _REMEDY)
    elif not draft.is_model:  # a modeller may throttle a pipe by its roughness
        _report_odd_pipes(draft, pipes[~roughness.between(*_POSSIBLE_RANGES[formula])], formula)


def _report_odd_pipes(draft: Draft, pipes: Table, formula: str) -> None:
    """A value above that of any formula is only a warning: it is a way to say that a pipe has no friction."""
    as_typed = pipes["roughness"] / draft.units.roughness
    details = as_typed.map("{:g}".format)
    is_frictionless = (as_typed > _POSSIBLE_RANGES["H-W"][1]) & (formula == "H-W")
    message = f"the roughness does not suit the {formula} formula"
    remedy = "Correct it, or clear it to use the material's."
    draft.report("error", pipes[~is_frictionless], message, remedy, details[~is_frictionless])
    message = "no real pipe is this smooth"
    draft.report("warning", pipes[is_frictionless], message, remedy, details[is_frictionless])


def _check_materials(draft: Draft, pipes: Table, formula: str) -> None:
    """`pipes` took their roughness from their material. Each value is typical of a material, so each must suit."""
    lowest, highest = USUAL_ROUGHNESS[formula]
    unsuited = pipes[~pipes["roughness"].between(lowest, highest)]
    for roughness, alike in unsuited.groupby("roughness"):
        message = _unsuited(roughness / draft.side_data.units.roughness, formula)
        materials = some(alike["material"].unique())
        place = "--materials" if draft.reading.materials else "--meaning"
        draft.report_layer("error", "pipes", f"{message} ({materials} in {place})", _REMEDY)


def _unsuited(as_typed: float, formula: str) -> str:
    return f"a typical roughness of {as_typed:g} does not suit the {formula} formula"


def _report_unknown(draft: Draft, pipes: Table, formula: str) -> None:
    remedy = "Enter a roughness, or list the material in --materials."
    if formula == "H-W":
        message = f"with no roughness and no known material, C = {_DEFAULT_C:g} was assumed"
        draft.report("assumption", pipes, message, remedy, pipes["material"])
    else:
        draft.report("error", pipes, "there is no roughness", remedy, pipes["material"])
