"""What a column's heading says that it holds, in the languages that tables most often come in."""

import re
from functools import lru_cache
from unicodedata import combining, normalize


def _plain(text: str) -> str:
    return "".join(char for char in normalize("NFKD", text.casefold()) if not combining(char))


def _words(text: str) -> frozenset[str]:
    return frozenset(_plain(text).split())


_STATE = _words(
    "state states status stage activity event action behaviour behavior phase rating page "
    "microstate macrostate cluster hypnogram zustand stadium schlafstadium aktivität aktivitaet "
    "tätigkeit ereignis état statut stade activité événement étape estado etapa actividad evento "
    "fase stato attività atividade estágio toestand activiteit stan tillstånd aktivitet "
    "состояние статус событие 状态 活动 状態 상태"
)
_VAGUE_STATE = _words("label value symbol class category sequence trajectory regime")
_ID = _words(
    "id case subject patient participant person individual user customer client visitor session "
    "trace trajectory traj run episode replicate firm company issuer obligor animal ticket pid uid "
    "caseid userid sessionid usubjid subjid fall vorgang proband kunde cas dossier sujet "
    "identifiant caso sujeto paciente cliente usuario soggetto paziente utente zaak пациент"
)
_TIME = _words(
    "time date timestamp datetime epoch t ts step frame period year month day week hour quarter "
    "wave onset start tick timestep timepoint zeit zeitpunkt zeitstempel datum uhrzeit jahr epoche "
    "temps heure horodatage année époque fecha hora tiempo año época tempo ora anno ano tijd czas "
    "время дата 时间 日期 日時 時刻"
)
_UNITS = _words("s sec seconds ms us ns ps fs min minutes h hours days years utc unix stamp point")
_QUALIFIERS = _words("event complete end observation visit rating record")
_FILLERS = _words("name nr no number num code type de du der des del of")
_OTHER_END = _words(
    "next prev previous initial final first last new old from to before after start end"
)
_INDEX = _words("index idx no nr row unnamed")
_COUNT = _words("count counts n freq frequency weight occurrences anzahl häufigkeit nombre")
_REMARK = _words("duration dur dauer remark remarks comment comments note notes confidence score")
_XES = {"concept:name": "state", "case:concept:name": "id", "time:timestamp": "time"}

# Parts of a date that may have columns of their own, the largest first.
CALENDAR = ("year", "quarter", "month", "week", "day", "hour")


def words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", _plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))


@lru_cache(maxsize=1 << 12)
def role_of(heading: str) -> str | None:
    """One of state, label (perhaps a state), id, time, index, count and remark; or None."""
    if ":" in heading:
        return _XES.get(heading.strip().lower())
    every = set(words_of(heading))
    if every <= _INDEX or every == {"unnamed", "0"}:
        return "index"
    words = every - _FILLERS or every
    if words <= _ID or words == {"event", "id"}:
        return "id"
    if words & _TIME and words <= _TIME | _UNITS | _QUALIFIERS:
        return "time"
    if words & _REMARK:
        return "remark"
    if words & _STATE and len(words) <= 2 and not words & (_TIME | _OTHER_END | _COUNT):
        return None if any(map(str.isdigit, words)) else "state"
    return "label" if words <= _VAGUE_STATE else "count" if words <= _COUNT else None


def is_time_unit(word: str) -> bool:
    return _plain(word) in _TIME | _UNITS | {"visit", "weeks", "months", "round", "tag", "woche"}
