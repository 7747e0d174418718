"""Whether a field that we do not read looks as if it says which features carry water."""

import re
import unicodedata
from collections.abc import Collection

from ...meanings import CLOSED, IN_SERVICE, LEFT_OUT, OPEN
from .vocabulary import LIFECYCLE, STATUS, is_null, listed, words_of

MOST_STATES = 12  # a field with more distinct values holds something else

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
    "buiten gebruik, buiten bedrijf"
)
_SAID_OF_ANYTHING = ("off", "false", "close")


def looks_like_a_status(column: str, values: Collection[str]) -> bool:
    """`values` are its distinct ones, with codes as their descriptions."""
    if len(values) > MOST_STATES:
        return False
    stated = [value for value in values if not is_null(value)]
    if any(map(_tells_of_no_water, stated)):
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
    return "status" in name or name in _WHOLE_NAMES or bool(_WORDS_IN_NAMES.intersection(words))


def _tells_of_no_water(value: str) -> bool:
    phrase = " ".join(words_of(_without_accents(value)))
    if phrase in _SAID_OF_ANYTHING:
        return False
    return phrase in _TELLING_VALUES or STATUS.meaning_of(value) == CLOSED or LIFECYCLE.meaning_of(value) == LEFT_OUT


def _without_accents(text: str) -> str:
    letters = "".join(letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", letters)
