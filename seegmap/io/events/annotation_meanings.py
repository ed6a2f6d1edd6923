"""What the text of an annotation means."""

import difflib
import re
import unicodedata
from enum import IntEnum
from functools import lru_cache

SEIZURE = {"sz", "szr", "seiz", "seizure", "ictal", "crise", "crisi", "crisis", "anfall", "aanval", "anfalls",
           "krampfanfall", "ictale", "iktal", "iktaler", "toeval"}  # fmt: skip
# In these languages one word serves for a seizure's onset and for any other start.
FOREIGN_START = {"beginn", "anfang", "debut", "inizio", "esordio", "inicio", "comienzo", "comeco", "begin",
                 "aanvang"}  # fmt: skip
START = {"onset", "start", "starts", "started", "begins", "beginning", "on"} | FOREIGN_START
END = {"end", "ends", "ended", "offset", "stop", "stops", "stopped", "termination", "off", "over", "fin",
       "fine", "ende", "einde", "eind", "fim", "termine", "termino"}  # fmt: skip
FILLER = {"de", "la", "of", "the", "nr", "n", "subclinical", "focal", "typical", "habitual", "epileptic",
          "du", "des", "der", "im", "di", "della", "del", "dell", "da", "van", "epileptique", "epileptischer",
          "epilettica", "epileptica", "epileptische", "focale", "fokaler", "infraclinique", "subklinischer",
          "subclinica", "subklinische"}  # fmt: skip
_QUALIFIERS = {"definite", "definitive", "clear", "unequivocal", "first", "earliest", "early", "true", "real",
               "actual", "confirmed", "event", "type", "spontaneous", "electroclinical", "st", "nd", "rd",
               "th", "second", "third", "pt", "patient", "mark", "marker", "spontanee", "spontanea",
               "espontanea", "spontaner", "spontane"}  # fmt: skip
_CLINICAL = {"clinical", "clin", "clinique", "klinisch", "klinischer", "clinica", "behavioral", "behavioural",
             "klinische", "clinico"}  # fmt: skip
_RECORDINGS = {"eeg", "seeg", "ieeg", "ecog"}
_ELECTROGRAPHIC = {"electrique", "electrographique", "elektrisch", "elektrische", "elektrischer",
                   "elektrografisch", "elektrografische", "elektrografischer", "elektrographisch",
                   "elektrographischer", "elettrico", "elettrica", "elettrografico", "elettrografica",
                   "electrico", "electrica", "electrografico", "electrografica", "eletrico", "eletrica",
                   "eletrografico", "eletrografica"}  # fmt: skip
_ELECTRICAL = (
    _RECORDINGS | _ELECTROGRAPHIC | {"electrical", "electric", "electrographic", "elec", "ueo", "eec"}
)
_BUTTON = {"pb", "button", "pushbutton", "push", "pushed", "press", "pressed", "alarm", "bouton"}
_DETECTOR = {"detector", "detection", "detected", "detect", "auto", "automatic", "persyst"}
_HEDGES = {"possible", "possibly", "poss", "probable", "probably", "prob", "maybe", "suspected", "suspect",
           "questionable", "query", "unclear", "uncertain", "unsure", "doubtful", "likely", "douteuse",
           "douteux", "fraglich", "fraglicher", "moglich", "moglicher", "verdacht", "possibile", "probabile",
           "dubbia", "sospetta", "posible", "dudosa", "possivel", "provavel", "duvidosa", "mogelijk",
           "mogelijke"}  # fmt: skip
_PLACES = {"l", "r", "left", "right", "bilateral", "temporal", "frontal", "parietal", "occipital", "mesial",
           "at", "in"}  # fmt: skip
_KNOWN = (SEIZURE | START | END | FILLER | _QUALIFIERS | _CLINICAL | _ELECTRICAL | _BUTTON | _DETECTOR
          | _HEDGES | _PLACES)  # fmt: skip
_DENIALS = {"no", "not", "non", "pas", "pre", "post", "inter", "anti", "false", "test", "before", "after",
            "without", "kein", "keine", "geen", "last", "previous", "since", "until"}  # fmt: skip
# What clinicians add to describe a seizure. None of these says whether or when it happened.
_DESCRIPTIONS = {"with", "then", "and", "from", "low", "voltage", "amplitude", "fast", "activity", "lvfa",
                 "lvf", "attenuation", "rhythmic", "spike", "spikes", "spiking", "discharge", "buzz", "gamma",
                 "beta", "alpha", "theta", "delta", "spread", "aware", "awareness", "impaired", "generalized",
                 "generalised", "tonic", "clonic", "gtc", "gtcs", "fbtc", "fias", "fas", "aura", "sleep",
                 "asleep", "awake", "hippocampus", "hippocampal", "amygdala", "insula", "anterior",
                 "posterior", "lateral", "stim", "stimulation", "induced", "gauche", "droite", "links",
                 "rechts"}  # fmt: skip
_OTHER_SEIZURES = re.compile(r"anfall|aanval|convuls|\b(crises|napad|anfald|kohtaus|nobet|roham|zachvat)\b")
_VAGUE = {"on", "off", "over", "fine"}  # a start or an end only where nothing follows
# These are recognised when misspelt or cut short.
_KEY_WORDS = ("seizure", "onset", "offset", "start", "end", "electrographic", "clinical", "detection")
_CUT_AT = 19  # characters; many systems keep 20, of which the last may be a space
_DENIED = re.compile(
    r"\b(false|fausse|fehlalarm|pnes|psychogenic|non.?epilep\w*|accident\w*|mistake\w*|error|ruled? out|r/o"
    r"|rejected|deleted|cancell?ed|ignore|unlikely|excluded|drill|simulated|mock|dissociative"
    r"|exclue|ausgeschlossen|esclusa|descartada|excluida|uitgesloten|fals[ao]|vals|psych?ogen\w*|psicogen\w*"
    r"|(pas (de|une)|keine?|geen|nessuna|sin|sem) (cris\w+|anfall|aanval)"
    r"|not? (an? )?(real|true|confirmed|sz|seiz\w*|epilep\w*|ictal|eeg|electrogr\w*)\b"
    r"(?! (sym|beh|sig|sem|clin)))\b"
    r"|[,;:(\[?=-] ?(no|not|not a|test|testing|(just |only )?art[ei]facts?)\W*$"
)
_COMPOUND = r"\b(sz|seizure|anfall|aanval|eeg)s?(onset|start|beginn?|anfang|ei?nde?|offset|stop)\b"
_TRANSLATED = {"发作|發作|発作|приступа?": "seizure", "开始|開始|起始|начало": "onset",
               "结束|結束|終了|конец": "end"}  # fmt: skip


class Mark(IntEnum):
    """What an annotation says of a seizure. The marks of its start come first, the most trusted first."""

    ELECTROGRAPHIC = 1
    ONSET = 2
    SEIZURE = 3
    CLINICAL = 4
    BUTTON = 5
    DETECTOR = 6
    DOUBTED = 7
    END = 8


_MEANINGS = {Mark.CLINICAL: "clinical onset", Mark.BUTTON: "push-button mark",
             Mark.DETECTOR: "detector's mark", Mark.DOUBTED: "doubted onset", Mark.END: "end"}  # fmt: skip


def _plain(text: str) -> str:
    text = re.sub(r"^(comment|stimulus|response|marker|note|event)/", "", text, flags=re.IGNORECASE)
    text = re.sub(r"\b([is])EEG", r"\1eeg", text).replace("ECoG", "ecog")
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=EEG)(?=[A-Z][a-z])", " ", text).lower()
    text = re.sub("[–—]", " - ", text)
    for pattern, word in _TRANSLATED.items():
        text = re.sub(pattern, f" {word} ", text)
    # A word in another script stays as an unknown one, since it may be a denial.
    text = re.sub("[\u0400-\u04ff\u3040-\u9fff]+", " unread ", text)
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    plain = re.sub(r"\bno\.? ?(?=\d)", "", plain)  # as in "seizure no. 2"
    return re.sub(_COMPOUND, r"\1 \2", plain)


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """Return the words of an annotation, in lower case and without accents."""
    return tuple(re.findall(r"[a-z]+", _plain(text)))


def _respelt(word: str) -> str:
    if word in _KNOWN or len(word) < 4 or word == "seizures":
        return word
    alike = [key for key in _KEY_WORDS if key[0] == word[0] and key != "start"]
    alike = [key for key in alike if abs(len(key) - len(word)) <= 1 + (len(key) > 10)]
    return next(iter(difflib.get_close_matches(word, alike, 1, 0.8)), word)


def _mended(text: str) -> str:
    """Return the plain text without a clinic's sorting prefix, and with its key words whole and respelt."""
    plain = re.sub(r"^\W*(z+|x+|[a-z])[ _.]+(?=[a-z?])", "", _plain(text).strip()).replace("_", " ")
    if last := re.search(r"(?<![a-z])[a-z]{2,}$", plain):
        whole = [key for key in _KEY_WORDS if key.startswith(last[0])]
        if (
            whole
            and last[0] != "on"
            and (len(text) >= _CUT_AT or (len(last[0]) > 2 and last[0] not in _KNOWN))
        ):
            plain = plain[: last.start()] + whole[0]
    return re.sub(r"[a-z]+(?![a-z\d])", lambda word: _respelt(word[0]), plain)


def unread_words(text: str) -> list[str]:
    """Return the words of an annotation that are not understood. Contacts' names and initials do not count.

    >>> unread_words("Seizure onset LA1-2 (see video)")
    ['see', 'video']
    """
    known = _KNOWN | _DESCRIPTIONS
    said = [word for word, number in re.findall(r"([a-z]+)'?(\d?)", _mended(text)) if not number]
    if said and len(text) >= _CUT_AT and any(word.startswith(said[-1]) for word in known):
        said.pop()
    return [word for word in said if word not in known and (len(word) > 2 or word in _DENIALS)]


def may_start_recording(text: str) -> bool:
    """Return whether a text such as "EEG-Beginn" could mark the start of the recording instead."""
    said = set(words(text)) - FILLER - {"l"}
    return bool(said & _RECORDINGS and said & START) and said <= _RECORDINGS | (START - {"onset"})


def may_mark_onset(text: str) -> bool:
    """Return whether an annotation speaks of a start that could be a seizure's, if one follows soon."""
    said = set(words(text))
    return (
        bool(said & FOREIGN_START or (said & (START - _VAGUE) and said & _ELECTRICAL)) and "rec" not in said
    )


def is_denial(text: str) -> bool:
    """Return whether an annotation says that there was no seizure."""
    return bool(_DENIED.search(_mended(text)))


@lru_cache(maxsize=4096)
def suggests_seizure(text: str) -> bool:
    """Return whether an annotation speaks of a seizure at all."""
    plain = _mended(text)
    telling = SEIZURE | {"seizures", "onset", "electrographic", "aura", "gtc", "gtcs", "convulsion"}
    about = bool(telling.intersection(re.findall("[a-z]+", plain))) or "patient event" in plain
    about = about or bool(_OTHER_SEIZURES.search(plain))
    return about and not re.search(r"(inter|post).?ictal|(sleep|stim\w*) onset", plain)


@lru_cache(maxsize=4096)
def mark_of(text: str) -> Mark | None:
    """Return what an annotation marks, if anything.

    The first clause that speaks of a seizure decides. Another counts only if it is a bare qualifier,
    as in "onset (clinical)", or a denial.
    """
    if is_denial(text):
        return None
    clauses = re.split(r"[,;:(\[]| - ", _mended(text))
    # The names of contacts say where, as in "onset A1-2".
    words_by_clause = [
        [w for w, n in re.findall(r"([a-z]+)'?(\d?)", c) if not n or w in _KNOWN] for c in clauses
    ]
    for clause, said in zip(clauses, words_by_clause, strict=True):
        if meaning := _meaning(said):
            head = said[: next((n for n, word in enumerate(said) if n > 3 and word not in _KNOWN), None)]
            remarks = {word for other in words_by_clause if set(other) <= _KNOWN - END for word in other}
            asked = re.search(r"\?(?![a-z]+'?\d)", clause) or any(c.strip(" )]") == "?" for c in clauses)
            return _qualified(meaning, set(head), remarks, bool(asked))
        if _DENIALS.intersection(said) or (SEIZURE | {"onset"}).intersection(said):
            break
    return None


def _qualified(meaning: Mark, head: set[str], remarks: set[str], asked: bool) -> Mark | None:
    said = head | remarks
    # The mark's own words outrank a remark, as in "clinical onset (EEG earlier)".
    nature = head if head & (_CLINICAL | _ELECTRICAL) else said
    electrical = bool(nature & _ELECTRICAL)
    clinical = bool(nature & _CLINICAL) and not electrical
    if meaning is Mark.END:
        return None if clinical else meaning
    if asked or said & _HEDGES:
        # A doubt about the moment leaves a seizure. A doubt about the seizure leaves nothing.
        return Mark.DOUBTED if meaning is Mark.ONSET and not head & SEIZURE else None
    if said & _DETECTOR:
        return Mark.DETECTOR
    if meaning is not Mark.ONSET and said & _BUTTON:
        return Mark.BUTTON
    if clinical:
        return Mark.CLINICAL
    return Mark.ELECTROGRAPHIC if electrical and meaning is Mark.ONSET else meaning


def _meaning(said: list[str]) -> Mark | None:
    known = next((number for number, word in enumerate(said) if word not in _KNOWN), len(said))
    whole = known == len(said)
    head = [word for word in said[:known] if whole or word not in _VAGUE]
    edge = next((Mark.ONSET if word in START else Mark.END for word in head if word in START | END), None)
    if (_BUTTON | _DETECTOR).intersection(head) and (edge is Mark.END or "on" in head):
        return None  # a device is switched on or off
    if SEIZURE.intersection(head):
        return edge or (Mark.SEIZURE if whole else None)
    complete = whole or said[known] in ("with", "then", "w")
    if edge and "electrographic" in head and (complete or head[-1] != "of"):
        return edge
    if whole and FOREIGN_START.intersection(head) and (_ELECTRICAL | _CLINICAL).intersection(head):
        return Mark.ONSET
    if {"onset", "ueo", "eec"}.intersection(head) and (complete or _PLACES.intersection(head)):
        return None if "event" in head and not _ELECTRICAL.intersection(head) else Mark.ONSET
    ended = edge is Mark.END and _ELECTRICAL.intersection(head) and "off" not in head
    if (complete and "offset" in head) or (whole and ended):
        return Mark.END
    if whole and {"button", "pushbutton", "bouton"}.intersection(head):
        return Mark.BUTTON
    for number, (first, second) in enumerate(zip(said, said[1:], strict=False)):
        named = first in _ELECTRICAL | _CLINICAL and second == "onset" and "of" not in said[number:]
        if (named or (first in SEIZURE and second in (START | END) - _VAGUE)) and not (
            _DENIALS | {"sleep", "stim"}
        ).intersection(said[:number]):
            return Mark.ONSET if second in START else Mark.END
    return None


def classify(text: str) -> str | None:
    """Return in words what an annotation marks, if anything.

    >>> [classify(text) for text in ("début crise", "Clinical onset", "sz_end", "Segment: REC START")]
    ['onset', 'clinical onset', 'end', None]
    """
    mark = mark_of(text)
    return None if mark is None else _MEANINGS.get(mark, "onset")


def is_bad(text: str) -> bool:
    """Return whether an annotation marks bad signal. As in MNE, anything that starts with "bad" does."""
    said = words(text)
    artefact = any(re.fullmatch("art[ei]facts?|bad", word) for word in said) and not {"no", "free"} & set(
        said
    )
    return bool(said) and (said[0].startswith("bad") or artefact)
