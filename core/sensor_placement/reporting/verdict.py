"""The verdict on a model, as the sentence and the keys that head a result."""

from typing import Any

from ..journal import capitalised, span
from ..meanings import QUESTION
from ..model_check.assessment import Assessment
from ..model_check.finding import Finding
from ..model_check.wording import counted, percent

_MOST_HEADLINES = 2


def with_verdict(result: dict[str, Any], assessment: Assessment) -> dict[str, Any]:
    """A result that rests on the model, with the verdict in the first paragraph of its summary.

    It shares that with the headline, if the result has one. The verdict on a broken model comes first.
    """
    verdict = _for_a_result(assessment)
    opening = [result["headline"], verdict] if "headline" in result else [verdict]
    if assessment.verdict == "broken":
        opening.reverse()
    rest = [sentence for sentence in result["summary"] if sentence not in opening]
    return result | verdict_keys(assessment) | {"verdict_sentence": verdict, "summary": [" ".join(opening), *rest]}


def verdict_keys(assessment: Assessment) -> dict[str, Any]:
    return {
        "verdict": assessment.verdict,
        "left_out_share": assessment.left_out_share,
        "findings": [_entry(finding) for finding in assessment.findings],
    }


def _entry(finding: Finding) -> dict[str, Any]:
    ids = list(dict.fromkeys(culprit.name for culprit in finding.culprits))
    entry = {"severity": finding.severity, "message": finding.message, "ids": ids}
    return entry | {"question": True} if finding.is_question else entry


def _for_a_result(assessment: Assessment) -> str:
    share = assessment.left_out_share
    left_out = f"{percent(share)} of the pipe is left out" if share else "no pipe is left out"
    if assessment.verdict == "sound":
        extent = f" over the {span(assessment.brief_run)} that were simulated" if assessment.brief_run else ""
        return f"The model is sound{extent}, and {left_out}."
    reasons = _reasons(assessment)
    if left_out not in reasons:
        reasons += f". {capitalised(left_out)}"
    if assessment.verdict == "doubtful":
        return f"The model is doubtful: {reasons}."
    return f"Do not rely on this result, or on any proof in it. The model is broken: {reasons}."


def _reasons(assessment: Assessment) -> str:
    """The headlines of the findings that decide the verdict."""
    gravest = "error" if assessment.verdict == "broken" else "warning"
    deciding = [finding for finding in assessment.findings if finding.severity == gravest]
    headlines = [finding.headline.removeprefix(QUESTION) for finding in deciding]
    told = headlines[:_MOST_HEADLINES]
    if rest := len(headlines) - len(told):
        told.append(f"and the model check has {counted(rest, 'more finding', 'more findings')}")
    return "; ".join(told)
