"""The report's sentences, sorted by where they stand. None has a flag or a path."""

import re
from typing import NamedTuple

import pandas as pd

from .. import glossary
from ..network.problems import counted_repairs
from ..options import LAYER_ROLES
from ..plain_words import plain
from ..reporting import assumptions
from .plan import Plan
from .tables import Result

_TERMS = {
    re.compile(r"\bevents?\b", re.IGNORECASE): glossary.EVENT,
    re.compile(r"\bF2\b|network score", re.IGNORECASE): glossary.NETWORK_SCORE,
    re.compile(r"\bproo?(?:f|ven)\b", re.IGNORECASE): glossary.PROOF,
}
_LIST_OF_SENSORS = "Sensors: "  # a summary's sentences before this one are the headline and its baseline
_ASSUMPTIONS = "This rests on assumptions."
_OF_A_LAYER = re.compile(rf"^({'|'.join(LAYER_ROLES)}|customers|large users): ")
_BASELINES = (
    ("No sensors", "without_sensors_text"),
    ("The existing sensors", "with_existing_text"),
    ("This design", "aim_text"),
    ("A sensor at every allowed site", "with_every_site_text"),
)


class Account(NamedTuple):
    headline: str
    verdict: str  # the sentence; blank for the results of early releases
    baselines: list[tuple[str, str]]  # each design's title, and its value of the aim
    opening: list[str]
    proof: list[str]
    assumptions: list[str]
    findings: list[tuple[str, str]]  # each one's severity and message
    warnings: list[str]
    repairs: str  # blank if there were none
    tables: list[str]  # how each was read


class Glossary:
    """Explains each term once, where the page first uses it."""

    def __init__(self) -> None:
        self._unexplained = dict(_TERMS)

    def lines_for(self, text: str) -> list[str]:
        used = [term for term in self._unexplained if term.search(text)]
        return [self._unexplained.pop(term) for term in used]


def account_of(plan: Plan) -> Account:
    result = plan.result
    sentences = [plain(sentence) for sentence in result["summary"] if _is_told_nowhere_else(sentence)]
    first = sentences.pop(0) if "verdict" in result else ""
    verdict = plain(result.get("verdict_sentence", first))
    headline = plain(result["headline"]) if "headline" in result else sentences.pop(0) if "sensors" in result else ""
    cut = next((at for at, sentence in enumerate(sentences) if sentence.startswith(_LIST_OF_SENSORS)), len(sentences))
    findings = [(finding["severity"], plain(finding["message"])) for finding in result.get("findings", [])]
    problems = plan.tables.get("problems", pd.DataFrame(columns=["severity", "layer", "message"]))
    repairs = int((problems["severity"] == "repair").sum())
    has_baselines = "headline" in result and "with_every_site_text" in result
    return Account(
        headline=headline,
        verdict=verdict,
        baselines=[(title, result[key]) for title, key in _BASELINES if key in result and has_baselines],
        opening=sentences[:cut],
        proof=sentences[cut + 1 :],
        assumptions=[plain(sentence) for sentence in result.get("assumptions") or _early_assumptions(plan)],
        findings=findings,
        warnings=_further_warnings(result, problems, " ".join(message for _, message in findings)),
        repairs=counted_repairs(repairs) if repairs else "",
        tables=[plain(read["message"]) for read in result.get("tables", [])],
    )


def _is_told_nowhere_else(sentence: str) -> bool:
    return sentence not in _TERMS.values() and not sentence.startswith(_ASSUMPTIONS)


def _early_assumptions(plan: Plan) -> list[str]:
    """Of a result that lists none."""
    result = plan.result
    sentences = [*assumptions.about_the_data(plan.network.problems), assumptions.about_the_events(plan.scenario)]
    if result["events"] < result["all_events"]:
        sentences.append(assumptions.about_the_sample(result["events"], result["all_events"]))
    return sentences


def _further_warnings(result: Result, problems: pd.DataFrame, findings: str) -> list[str]:
    """Without the assumptions and the repairs, and without what the model check has said."""
    kinds = problems[["severity", "layer", "message"]].drop_duplicates().itertuples(index=False)
    told = tuple(
        plain(f"{layer}: {message}")
        for severity, layer, message in kinds
        if severity in ("assumption", "repair") or plain(message) in findings
    )
    further = [warning for warning in map(plain, result["warnings"]) if not warning.startswith(told)]
    return [_OF_A_LAYER.sub(r"In the \1, ", warning) for warning in further]
