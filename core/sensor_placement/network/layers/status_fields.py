"""Whether a field that we do not read looks as if it says which features carry water."""

import datetime
import re
import unicodedata
from collections.abc import Collection

from ...meanings import CLOSED, IN_SERVICE, LEFT_OUT, OPEN
from .vocabulary import LIFECYCLE, STATUS, is_null, listed, words_of

MOST_STATES = 12  # a field with more distinct values holds something else
PAST_DATE = "(past date)"  # stands for each of them, in a field of the dates on which features were given up

# All are written without accents, and only ever raise a question.
_WORDS_IN_NAMES = listed(
    "state, stat, lifecycle, enabled, abandoned, aband, retired, operational, statut, etat, estado, estat, "
    "situacion, situacao, stato, zustand, betriebszustand, toestand, tilstand, tila, stan, stav, stanje, stare, "
    "allapot, durum, durumu, статус, состояние, стан, κατασταση, 状态, 状態, 상태, الحالة"
)
_WHOLE_NAMES = listed(
    "active, isactive, activeflag, inactive, inservice, inuse, lifecycle, open, isopen, closed, isclosed, "
    "openclosed, normallyopen, normallyop, normallyclosed, normallycl, curropen, currentlyopen, currentlyo, position, "
    "normalposition, normalposi, normalpos, valveposition, actif, enservice, activo, activa, ativo, attivo, "
    "aktiv, actief, inbetrieb, stellung"
)
_TELLING_VALUES = listed(
    "hors service, ferme, fermee, fuera de servicio, cerrado, cerrada, fora de servico, fechado, fechada, "
    "desativado, fuori servizio, dismesso, chiusa, chiuso, ausser betrieb, stillgelegt, geschlossen, geplant, "
    "buiten gebruik, buiten bedrijf, откл, отключен, закрыт, закрыта"
)
_CUT_SHORT_IN_NAMES = listed("zustand, toestand, tilstand, situacion, allapot, состояние, κατασταση")
_LEAST_OF_A_NAME = 4  # letters
_ABBREVIATED_NAME = re.compile(
    r".*(?<!thermo)(?<!hydro)stat|(norm|normal|valve|vlv|curr?|current|op|oper|operating)(pos|posn|posit?|position)"
)
_NAME_OF_AN_END = re.compile(r"aband|retire|decomm|remov(e|al)|demol|outofserv|still?leg|ausserbetrieb|baja$|ликвид")
_YEAR = re.compile(r"(?<!\d)(?P<year>(19|20)\d\d)(\d{4})?(?!\d)")
_YEAR_OF_BLANK_DATES = 1900
_WORDS_FOR_WATER = listed("active, inservice, existing, open, operational, live")
_WORDS_FOR_NO_WATER = listed("abandoned, retired, removed, inactive, proposed, planned, closed, decommissioned")
_LEAST_OF_A_CODE = 3  # letters; two would fit almost any word
_SAID_OF_ANYTHING = ("off", "false", "close")


def looks_like_a_status(column: str, values: Collection[str]) -> bool:
    """`values` are its distinct ones, with codes as their descriptions."""
    if len(values) > MOST_STATES:
        return False
    stated = [value for value in values if not is_null(value)]
    if any(map(_tells_of_no_water, stated)) or _are_abbreviated_states(stated):
        return True
    if all(STATUS.meaning_of(value) in (IN_SERVICE, OPEN) for value in stated):
        return False
    return has_the_name_of_a_status(column) and not _holds_a_region(column, stated)


def _holds_a_region(column: str, values: list[str]) -> bool:
    """As the field STATE of an address does, with TX in every row."""
    is_one_abbreviation = len(values) == 1 and re.fullmatch("[A-Z]{2,3}", values[0]) is not None
    return is_one_abbreviation and not {"state", "estado"}.isdisjoint(words_of(column))


def has_the_name_of_a_status(column: str) -> bool:
    words = words_of(_without_accents(column))
    words = [word.rstrip("0123456789") for word in words]
    name = "".join(words)
    if "status" in name or name in _WHOLE_NAMES or _WORDS_IN_NAMES.intersection(words):
        return True
    is_cut_short = any(
        whole.startswith(word) for word in words if len(word) >= _LEAST_OF_A_NAME for whole in _CUT_SHORT_IN_NAMES
    )
    return is_cut_short or bool(_ABBREVIATED_NAME.fullmatch(name)) or tells_of_an_end(column)


def tells_of_an_end(column: str) -> bool:
    """As ABANDONDATE does: to have a value there at all is a status."""
    return bool(_NAME_OF_AN_END.search("".join(words_of(_without_accents(column)))))


def is_a_past_date(value: str) -> bool:
    """By its year alone, as the order of day and month is not known."""
    date = _YEAR.search(value)
    return date is not None and _YEAR_OF_BLANK_DATES < int(date["year"]) <= datetime.date.today().year


def _are_abbreviated_states(values: list[str]) -> bool:
    """As ACT beside ABN, or O beside C."""
    codes = {"".join(words_of(value)) for value in values}
    if codes in ({"o", "c"}, {"no", "nc"}):
        return True
    return all(
        any(_abbreviates(code, word) for code in codes for word in words)
        for words in (_WORDS_FOR_WATER, _WORDS_FOR_NO_WATER)
    )


def _abbreviates(code: str, word: str) -> bool:
    return len(code) >= _LEAST_OF_A_CODE and re.match(".*".join(map(re.escape, code)), word) is not None


def _tells_of_no_water(value: str) -> bool:
    phrase = " ".join(words_of(_without_accents(value)))
    if phrase in _SAID_OF_ANYTHING:
        return False
    return phrase in _TELLING_VALUES or STATUS.meaning_of(value) == CLOSED or LIFECYCLE.meaning_of(value) == LEFT_OUT


def _without_accents(text: str) -> str:
    letters = "".join(letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", letters)
