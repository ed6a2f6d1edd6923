"""What the text of an annotation means."""

import re
import unicodedata
from functools import lru_cache

SEIZURE = {"sz", "szr", "seiz", "seizure", "ictal", "crise", "crisi", "crisis", "anfall", "aanval"}
START = {"onset", "start", "starts", "started", "begin", "begins", "beginning", "beginn", "debut", "inicio",
         "inizio", "on"}  # fmt: skip
END = {"end", "ends", "ended", "offset", "stop", "stops", "stopped", "termination", "off", "over", "fin",
       "fine", "ende", "einde"}  # fmt: skip
FILLER = {"de", "la", "of", "the", "nr", "n", "subclinical", "focal", "typical", "habitual", "epileptic"}
_CLINICAL = {"clinical", "clin", "clinique", "klinisch", "klinischer", "clinica", "behavioral", "behavioural"}
_ELECTRICAL = {
    "eeg",
    "seeg",
    "ieeg",
    "ecog",
    "electrical",
    "electric",
    "electrographic",
    "electrique",
    "elec",
}
_PLACES = {
    "l",
    "r",
    "left",
    "right",
    "bilateral",
    "temporal",
    "frontal",
    "parietal",
    "occipital",
    "mesial",
    "at",
    "in",
}
_KNOWN = SEIZURE | START | END | FILLER | _CLINICAL | _ELECTRICAL | _PLACES | {"ueo", "eec"}
_DENIALS = {"no", "not", "non", "pas", "pre", "post", "inter", "anti", "false", "test", "before", "after"}
_VAGUE = {"on", "off", "over", "fine"}  # a start or an end only where nothing follows


def _plain(text: str) -> str:
    text = re.sub(r"^(comment|stimulus|response|marker|note|event)/", "", text, flags=re.IGNORECASE)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    plain = re.sub(r"\bno\.? ?(?=\d)", "", plain)  # as in "seizure no. 2"
    return re.sub(r"\b(sz|seizure|anfall)s?(onset|start|beginn?|ende?|offset|stop)\b", r"\1 \2", plain)


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """Return the words of an annotation, in lower case and without accents."""
    return tuple(re.findall(r"[a-z]+", _plain(text)))


@lru_cache(maxsize=4096)
def classify(text: str) -> str | None:
    """Return "onset", "clinical onset" or "end" for an annotation that marks a seizure.

    The first clause that speaks of one decides. What follows is the reader's remark.

    >>> [classify(text) for text in ("début crise", "Clinical onset", "sz_end", "Segment: REC START")]
    ['onset', 'clinical onset', 'end', None]
    """
    for clause in re.split(r"[,;:(\[]| - ", _plain(text)):
        # The names of contacts say where, as in "onset A1-2".
        said = [w for w, digit in re.findall(r"([a-z]+)'?(\d?)", clause) if not digit or w in _KNOWN]
        if meaning := _meaning(said):
            clinical = _CLINICAL.intersection(said[:4]) and not _ELECTRICAL.intersection(said[:4])
            return meaning if not clinical else "clinical onset" if meaning == "onset" else None
        if _DENIALS.intersection(said) or (SEIZURE | {"onset"}).intersection(said):
            break
    return None


def _meaning(said: list[str]) -> str | None:
    known = next((number for number, word in enumerate(said) if word not in _KNOWN), len(said))
    whole = known == len(said)
    head = [word for word in said[:known] if whole or word not in _VAGUE]
    edge = next(("onset" if word in START else "end" for word in head if word in START | END), None)
    if SEIZURE.intersection(head):
        return edge or ("onset" if whole else None)
    if {"onset", "ueo", "eec"}.intersection(head) and (whole or _PLACES.intersection(head)):
        return "onset"
    if whole and (
        "offset" in head or (edge == "end" and _ELECTRICAL.intersection(head) and "off" not in head)
    ):
        return "end"
    for number, (first, second) in enumerate(zip(said, said[1:], strict=False)):
        if first in SEIZURE and second in (START | END) - _VAGUE and not _DENIALS.intersection(said[:number]):
            return "onset" if second in START else "end"
    return None


def is_bad(text: str) -> bool:
    """Return whether an annotation marks bad signal. As in MNE, anything that starts with "bad" does."""
    said = words(text)
    artefact = any(re.fullmatch("art[ei]facts?|bad", word) for word in said) and not {"no", "free"} & set(
        said
    )
    return bool(said) and (said[0].startswith("bad") or artefact)
