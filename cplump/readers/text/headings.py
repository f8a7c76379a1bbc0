"""What a column's heading says that it holds, in the languages that tables most often come in."""

import re
from collections.abc import Sequence
from functools import lru_cache
from unicodedata import combining, normalize


def _plain(text: str) -> str:
    """Return the text in lower case and without accents."""
    return "".join(char for char in normalize("NFKD", text.casefold()) if not combining(char))


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(_plain(text).split())


_STATE = _vocabulary(
    "state states status stage activity event action behaviour behavior phase rating page "
    "microstate macrostate cluster hypnogram zustand stadium schlafstadium aktivität aktivitaet "
    "tätigkeit ereignis état statut stade activité événement étape estado etapa actividad evento "
    "fase stato attività atividade estágio toestand activiteit stan tillstånd aktivitet "
    "состояние статус событие 状态 活动 状態 상태"
)
# These may head the states, and just as well something else.
_VAGUE_STATE = _vocabulary("label value symbol class category sequence trajectory regime")
_ID = _vocabulary(
    "id case subject patient participant person individual user customer client visitor session "
    "trace trajectory traj run episode replicate firm company issuer obligor animal ticket pid uid "
    "caseid userid sessionid usubjid subjid fall vorgang proband kunde cas dossier sujet "
    "identifiant caso sujeto paciente cliente usuario soggetto paziente utente zaak пациент"
)
# With `id`, these name what a log most often follows, as in `visit id`.
_CASES = _vocabulary(
    "visit encounter admission stay order invoice application incident loan claim request journey "
    "trip match game instance"
)
_TIME = _vocabulary(
    "time date timestamp datetime epoch t ts step frame period year month day week hour quarter "
    "wave onset start tick timestep timepoint zeit zeitpunkt zeitstempel datum uhrzeit jahr epoche "
    "temps heure horodatage année époque fecha hora tiempo año época tempo ora anno ano tijd czas "
    "время дата 时间 日期 日時 時刻"
)
# Words that may stand beside one for a time, as in `time (s)` and `event time`.
_UNITS = _vocabulary(
    "s sec seconds ms us ns ps fs min minutes h hours days years utc unix stamp point"
)
_QUALIFIERS = _vocabulary("event complete end observation visit rating record")
# Words that add nothing, as in `activity name`.
_FILLERS = _vocabulary("name nr no number num code type de du der des del of")
# Words that make a state one end of a step, as in `next state`.
_OTHER_END = _vocabulary(
    "next prev previous initial final first last new old from to before after start end"
)
_INDEX = _vocabulary("index idx no nr row unnamed")
_COUNT = _vocabulary("count counts n freq frequency weight occurrences anzahl häufigkeit nombre")
_REMARK = _vocabulary(
    "duration dur dauer remark remarks comment comments note notes confidence score"
)
_MORE_TIME_UNITS = _vocabulary("visit weeks months round tag woche")
_XES = {"concept:name": "state", "case:concept:name": "id", "time:timestamp": "time"}

# Parts of a date that may have columns of their own, the largest first.
CALENDAR = ("year", "quarter", "month", "week", "day", "hour")


_WORD_OR_NUMBER = re.compile(r"[^\W\d_]+|\d+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


def words_of(heading: str) -> list[str]:
    """Return the words and numbers of a heading in lower case: `caseID_2` gives case, id and 2."""
    return _WORD_OR_NUMBER.findall(_plain(_CAMEL_HUMP.sub(" ", heading)))


@lru_cache(maxsize=1 << 12)
def role_of(heading: str) -> str | None:
    """Return what the heading says that its column holds, or None if it says nothing.

    The roles are "state", "label" (perhaps a state), "id", "time", "index" (the rows' numbers),
    "count" and "remark".
    """
    if ":" in heading:
        return _XES.get(heading.strip().lower())

    all_words = set(words_of(heading))
    if all_words <= _INDEX or all_words == {"unnamed", "0"}:
        return "index"

    words = (all_words - _FILLERS) or all_words
    if words <= _ID:
        return "id"
    if words & _TIME and words <= _TIME | _UNITS | _QUALIFIERS:
        return "time"
    if words & _REMARK:
        return "remark"
    if words & _STATE and len(words) <= 2 and not words & (_TIME | _OTHER_END | _COUNT):
        is_one_of_several_steps = any(map(str.isdigit, words))  # as `state 2` is
        return None if is_one_of_several_steps else "state"
    if words <= _VAGUE_STATE:
        return "label"
    if words <= _COUNT:
        return "count"
    return None


def roles_of(headings: Sequence[str]) -> list[str | None]:
    """Return the role of each heading. One like `Visit ID` is an id unless another plainly is."""
    roles = list(map(role_of, headings))
    if "id" not in roles:
        for at, heading in enumerate(headings):
            words = words_of(heading)
            if len(words) == 2 and words[0] in _CASES and words[1] == "id":
                roles[at] = "id"
    return roles


def is_event_id(heading: str) -> bool:
    """Say whether this is a heading like `EventId`, which may name an event or its type."""
    return set(words_of(heading)) - _FILLERS in ({"event", "id"}, {"eventid"})


def is_time_unit(word: str) -> bool:
    """Say whether the word makes a number a time, as `day` does in `day 3`."""
    return _plain(word) in _TIME | _UNITS | _MORE_TIME_UNITS
