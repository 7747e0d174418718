"""The English words of registers that we read without asking, and the rule by which a value is matched to them.

A value is known only if all its words are, and they agree. Anything less is a guess, which the build asks about.
"""

import itertools
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ...meanings import (
    BRANCH_FITTING,
    CHECK_VALVE,
    CLOSED,
    CONTROL_VALVES,
    HAZEN_WILLIAMS_C,
    IN_SERVICE,
    ISOLATION,
    LEFT_OUT,
    OPEN,
    UNKNOWN_MATERIAL,
)

_PART_MARKS = re.compile(r"\s[-–—]\s|[,;:/()|]")
_CAMEL_HUMP = re.compile(r"(?<=[A-Za-z][a-z])(?=[A-Z])")
_LONGEST_PHRASE = 4  # words
_LONGEST_CODE = 4  # letters, as in "ABD - Abandoned"
_NULLS = ("null", "none", "nan", "n a", "na", "not applicable")


def listed(phrases: str) -> frozenset[str]:
    return frozenset(phrase.strip() for phrase in phrases.split(","))


# Any of these may turn the sense of the words beside it.
_HEDGES = listed(
    "not, no, non, never, be, will, pending, awaiting, future, former, formerly, previously, was, partly, partial, "
    "partially, part, half, possibly, maybe, if, or, except, replaces, replacing, near, nicht, pas"
)


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", _CAMEL_HUMP.sub(" ", unicodedata.normalize("NFC", text)).casefold())


def is_null(text: str) -> bool:
    is_an_error = text.startswith("#")  # a spreadsheet's #N/A or #NULL! stands where a value should
    return text.strip() in ("", "-") or (" ".join(words_of(text)) in _NULLS and not is_an_error)


@dataclass(frozen=True)
class Vocabulary:
    """`plain` and `telling` give the phrases of each meaning, with commas between."""

    default: str  # the meaning of a blank
    plain: Mapping[str, str]
    telling: Mapping[str, str] = field(default_factory=dict)  # among unknown words, these still make a guess
    fillers: frozenset[str] = frozenset()  # words that add nothing to another
    overrides: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the meanings that each one includes
    hedges: frozenset[str] = frozenset()  # beside these too, a telling phrase makes no guess
    glosses: bool = False  # a known code may be spelt out in any words, as in "PVC - Polyvinyl chloride, Bionax"

    @cached_property
    def _telling(self) -> dict[str, str]:
        return _by_phrase(self.telling)

    @cached_property
    def _known(self) -> dict[str, str]:
        return _by_phrase(self.plain) | self._telling

    def meaning_of(self, text: str) -> str | None:
        """None for a text with an unknown word, or whose words disagree."""
        if is_null(text):
            return self.default
        whole = " ".join(words_of(text))
        if whole in self._known:
            return None if whole.isdigit() and whole != text.strip() else self._known[whole]  # -1 is not 1
        code, dash, rest = text.strip().partition(" - ")
        if dash and self.glosses and self.meaning_of(code) and self.meaning_of(code) == self.guess(text):
            return self.meaning_of(code)
        phrases, others = self._scanned(text)
        if dash and code.isupper() and len(code) <= _LONGEST_CODE and not _HEDGES.intersection(others):
            others = self._scanned(rest)[1]
        return self._agreed(phrases) if self.fillers.issuperset(others) else None

    def guess(self, text: str) -> str | None:
        """What a text probably means, though some of its words are unknown."""
        phrases, others = self._scanned(text)
        is_hedged = not (_HEDGES | self.hedges).isdisjoint(others)
        is_telling = not self._telling.keys().isdisjoint(phrases)
        if is_telling and not is_hedged and (meaning := self._agreed(phrases)):
            return meaning
        has_a_remark = not self.glosses and not _HEDGES.issuperset(others)
        return self._before_the_remark(text) if has_a_remark else None

    def _before_the_remark(self, text: str) -> str | None:
        """The meaning of the first part, as in "Closed (do not open)"."""
        first, *remarks = _PART_MARKS.split(text)
        return self.meaning_of(first) if remarks and not is_null(first) else None

    def _scanned(self, text: str) -> tuple[list[str], list[str]]:
        """The known phrases and the other words. Numbers, such as years and classes, are passed over."""
        phrases: list[str] = []
        others: list[str] = []
        for part in _PART_MARKS.split(text):
            found, rest = _phrases_in([word for word in words_of(part) if not word.isdigit()], self._known)
            phrases += found
            others += rest
        return phrases, others

    def _agreed(self, phrases: list[str]) -> str | None:
        phrases = [phrase for phrase in phrases if phrase not in self.fillers] or phrases
        meanings = {self._known[phrase] for phrase in phrases}
        meanings -= {included for meaning in meanings for included in self.overrides.get(meaning, ())}
        return meanings.pop() if len(meanings) == 1 else None


def _by_phrase(phrases_of: Mapping[str, str]) -> dict[str, str]:
    return {phrase: meaning for meaning, phrases in phrases_of.items() for phrase in listed(phrases)}


def _phrases_in(words: list[str], known: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """The known phrases, the longest at each place; and the other words."""
    phrases = []
    others = []
    start = 0
    while start < len(words):
        candidates = (" ".join(words[start : start + length]) for length in range(_LONGEST_PHRASE, 0, -1))
        phrase = next((candidate for candidate in candidates if candidate in known), None)
        if phrase:
            phrases.append(phrase)
        else:
            others.append(words[start])
        start += len((phrase or words[start]).split())
    return phrases, others


# What is only to be taken out still carries water.
_TO_GO = ", ".join(
    f"{intent} {end}"
    for intent, end in itertools.product(
        listed("to be, pending, proposed, planned, proposed for, planned for, scheduled for"),
        listed(
            "abandon, abandoned, abandonment, retired, retirement, removed, removal, decommissioned, "
            "decommissioning, replaced, replacement"
        ),
    )
)
_IN_USE = f"active, in service, inservice, in use, existing, operational, operating, live, {_TO_GO}"
_NOT_THERE = (
    "left out, aband, abandon, removed, proposed, planned, inactive, "
    "abandonné, abandonnée, abandonne, abandonado, abandonada, retiré, retirée, retirado, retirada, removido, "
    "removida, proposé, proposée, proposto, proposta"
)
_GONE = "abandoned, retired, decommissioned, disused, out of service, outofservice, not in service, not in use"
_STATUS_FILLERS = listed(
    "main, pipe, line, valve, pump, water, asset, new, extension, in, place, on, and, fully, normally, currently, "
    "temporarily, permanently"
)

STATUS = Vocabulary(
    default=IN_SERVICE,
    plain={
        IN_SERVICE: _IN_USE,
        OPEN: "open, opened, on, true",
        CLOSED: "close, off, false",
        CHECK_VALVE: "cv, check valve",
        LEFT_OUT: _NOT_THERE,
    },
    telling={LEFT_OUT: _GONE, CLOSED: "closed, shut"},
    fillers=_STATUS_FILLERS,
    overrides={OPEN: (IN_SERVICE,), CLOSED: (IN_SERVICE,), CHECK_VALVE: (IN_SERVICE, OPEN), LEFT_OUT: (CLOSED,)},
)
LIFECYCLE = Vocabulary(  # here "closed" may be said of the record
    default=IN_SERVICE,
    plain={IN_SERVICE: f"{_IN_USE}, open", LEFT_OUT: _NOT_THERE},
    telling={LEFT_OUT: _GONE},
    fillers=_STATUS_FILLERS,
)
ENABLED = Vocabulary(
    default=IN_SERVICE,
    plain={IN_SERVICE: "1, true, t, yes, y, enabled", CLOSED: "0, false, f, no, n, disabled"},
)

_BODIES = "gate, butterfly, ball, plug, globe, cone, sluice, wedge, knife, diaphragm, resilient, disc, tapping"
_NO_TYPE = "unknown, unk, other"
_FITTINGS = (
    "air, arv, vacuum, drain, drainage, wash, flushing, service, fire service, curb stop, hydrant, blowoff, "
    "blow off, washout, wash out, scour, air release, air relief, air valve, airvalve"
)
_GATES_OF_FITTINGS = ", ".join(map(" ".join, itertools.product(listed(_FITTINGS), ("isolation", "shutoff"))))
VALVE = Vocabulary(
    default=ISOLATION,
    plain={
        ISOLATION: (
            f"{_BODIES}, {_NO_TYPE}, isolation, isolating, shutoff, shut off, sov, stop, main, mainline, line, inline, "
            "system, distribution, transmission, bypass, by pass, boundary, zone, division, service area, "
            "pressure zone"
        ),
        BRANCH_FITTING: "branch fitting",
        CHECK_VALVE: "cv, check, nrv, reflux, one way",
        **{code: code.lower() for code in CONTROL_VALVES},
        "PRV": "prv, reducing, reducer, reduction, reducteur, reductora",
    },
    telling={
        BRANCH_FITTING: f"{_FITTINGS}, {_GATES_OF_FITTINGS}",
        CHECK_VALVE: "check valve, checkvalve, non return, nonreturn",
        "PRV": "pressure reducing",
        "PSV": "sustaining",
        "FCV": "flow control",
        "TCV": "throttle, throttling, throttle control",
        "PBV": "pressure breaker",
    },
    fillers=listed(
        f"{_BODIES}, {_NO_TYPE}, valve, main, line, pressure, water, and, seat, seated, double, single, swing, "
        "combination, release, repair, area, district, lateral, connection, domestic, fire"
    ),
    hedges=listed("beside, next, opposite, behind, outside, before, after, road, rd, street, lane, avenue, station"),
)


def states_no_type(text: str) -> bool:
    return is_null(text) or " ".join(words_of(text)) in listed(_NO_TYPE)


MATERIAL = Vocabulary(
    default=UNKNOWN_MATERIAL,
    plain={UNKNOWN_MATERIAL: "unknown, unk, other, not known"},
    telling={
        "PVC": "pvc, pvco, pvcf, pvcb, pvcu, upvc, mopvc, polyvinyl",
        "polyethylene": "pe, hdpe, mdpe, pe80, pe100, polyethylene",
        "GRP": "grp",
        "plastic": "plastic",
        "asbestos cement": "ac, asbestos",
        "ductile iron": "di, dip, dicl, ductile",
        "copper": "cop, cu, copper",
        "concrete": "conc, concrete, cpp, pccp, rcp",
        "steel": "st, stl, steel",
        "galvanised": "gi, galv, galvanized, galvanised",
        "cast iron": "ci, cip, cast, si, spun",
    },
    fillers=listed(
        "pipe, iron, cement, chloride, high, medium, low, density, lined, unlined, mortar, reinforced, prestressed, "
        "cylinder, pressure, grey, gray, pit, mild, welded, stainless, oriented, fusible, class, sdr, dr, pn, "
        "c900, c905"
    ),
    glosses=True,
    overrides={
        **dict.fromkeys(HAZEN_WILLIAMS_C, (UNKNOWN_MATERIAL,)),
        **dict.fromkeys(("PVC", "polyethylene", "GRP"), ("plastic", UNKNOWN_MATERIAL)),
        "asbestos cement": ("concrete", UNKNOWN_MATERIAL),
        "ductile iron": ("cast iron", UNKNOWN_MATERIAL),
        "concrete": ("steel", UNKNOWN_MATERIAL),
        "galvanised": ("steel", UNKNOWN_MATERIAL),
    },
)
