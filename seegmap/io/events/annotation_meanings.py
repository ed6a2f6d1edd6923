"""What the text of an annotation means."""

import difflib
import re
import unicodedata
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from itertools import pairwise, takewhile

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
    """Return a text in lower-case ASCII, with words that were run together set apart."""
    # MNE puts the type of a BrainVision marker before its text.
    text = re.sub(r"^(comment|stimulus|response|marker|note|event)/", "", text, flags=re.IGNORECASE)
    # "SeizureOnset" is two words, but "iEEG" and "ECoG" are one.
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
    """Return the key word of which a word is a misspelling, or else the word."""
    if word in _KNOWN or len(word) < 4 or word == "seizures":
        return word
    candidates = []
    for key in _KEY_WORDS:
        slack = 2 if len(key) > 10 else 1  # letters too many or too few
        # Too many real words are one letter away from "start".
        if key != "start" and key[0] == word[0] and abs(len(key) - len(word)) <= slack:
            candidates.append(key)
    matches = difflib.get_close_matches(word, candidates, n=1, cutoff=0.8)
    return matches[0] if matches else word


def _with_last_word_whole(plain: str, may_be_cut: bool) -> str:
    """Complete a key word that the recording system cut short, or that someone abbreviated."""
    last = re.search(r"(?<![a-z])[a-z]{2,}$", plain)
    if last is None or last[0] == "on":
        return plain
    completions = [key for key in _KEY_WORDS if key.startswith(last[0])]
    is_abbreviation = len(last[0]) > 2 and last[0] not in _KNOWN
    if completions and (may_be_cut or is_abbreviation):
        return plain[: last.start()] + completions[0]
    return plain


def _mended(text: str) -> str:
    """Return the plain text without a clinic's sorting prefix, and with its key words whole and respelt."""
    plain = re.sub(r"^\W*(z+|x+|[a-z])[ _.]+(?=[a-z?])", "", _plain(text).strip()).replace("_", " ")
    plain = _with_last_word_whole(plain, may_be_cut=len(text) >= _CUT_AT)
    return re.sub(r"[a-z]+(?![a-z\d])", lambda word: _respelt(word[0]), plain)


def unread_words(text: str) -> list[str]:
    """Return the words of an annotation that are not understood. Contacts' names and initials do not count.

    >>> unread_words("Seizure onset LA1-2 (see video)")
    ['see', 'video']
    """
    known = _KNOWN | _DESCRIPTIONS
    said = [word for word, number in re.findall(r"([a-z]+)'?(\d?)", _mended(text)) if not number]
    if said and len(text) >= _CUT_AT and any(word.startswith(said[-1]) for word in known):
        said.pop()  # a known word that was cut short
    return [word for word in said if word not in known and (len(word) > 2 or word in _DENIALS)]


def may_start_recording(text: str) -> bool:
    """Return whether a text such as "EEG-Beginn" could mark the start of the recording instead."""
    said = set(words(text)) - FILLER - {"l"}
    return bool(said & _RECORDINGS and said & START) and said <= _RECORDINGS | (START - {"onset"})


def may_mark_onset(text: str) -> bool:
    """Return whether an annotation speaks of a start that could be a seizure's, if one follows soon."""
    said = set(words(text))
    if "rec" in said:
        return False
    electrical_start = said & (START - _VAGUE) and said & _ELECTRICAL
    return bool(said & FOREIGN_START or electrical_start)


def is_denial(text: str) -> bool:
    """Return whether an annotation says that there was no seizure."""
    return bool(_DENIED.search(_mended(text)))


@lru_cache(maxsize=4096)
def suggests_seizure(text: str) -> bool:
    """Return whether an annotation speaks of a seizure at all."""
    plain = _mended(text)
    if re.search(r"(inter|post).?ictal|(sleep|stim\w*) onset", plain):
        return False
    telling = SEIZURE | {"seizures", "onset", "electrographic", "aura", "gtc", "gtcs", "convulsion"}
    if telling.intersection(re.findall("[a-z]+", plain)):
        return True
    return "patient event" in plain or bool(_OTHER_SEIZURES.search(plain))


@lru_cache(maxsize=4096)
def mark_of(text: str) -> Mark | None:
    """Return what an annotation marks, if anything.

    The first clause that speaks of a seizure decides. Another counts only if it is a bare qualifier,
    as in "onset (clinical)", or a denial.
    """
    if is_denial(text):
        return None
    clauses = re.split(r"[,;:(\[]| - ", _mended(text))
    for clause in clauses:
        said = _without_contacts(clause)
        meaning = _meaning(said)
        if meaning is not None:
            return _qualified(meaning, _own_words(said), _remarks(clauses), _is_asked(clause, clauses))
        if (_DENIALS | SEIZURE | {"onset"}).intersection(said):
            return None  # what follows could be what this clause denies or describes
    return None


def _without_contacts(clause: str) -> list[str]:
    """Return a clause's words without the names of contacts, which only say where, as in "onset A1-2"."""
    found = re.findall(r"([a-z]+)'?(\d?)", clause)
    return [word for word, number in found if not number or word in _KNOWN]


def _own_words(said: list[str]) -> set[str]:
    """Return the words of a mark itself. From the fifth word on, an unknown one starts a description."""
    return {*said[:4], *takewhile(lambda word: word in _KNOWN, said[4:])}


def _remarks(clauses: list[str]) -> set[str]:
    """Return the words of the clauses that are understood in full, and that speak of no end."""
    remarks: set[str] = set()
    for clause in clauses:
        said = set(_without_contacts(clause))
        if said <= _KNOWN - END:
            remarks |= said
    return remarks


def _is_asked(clause: str, clauses: list[str]) -> bool:
    """Return whether a question mark doubts a clause. In "onset ?A1" it doubts only the contact."""
    stands_alone = any(other.strip(" )]") == "?" for other in clauses)
    return stands_alone or bool(re.search(r"\?(?![a-z]+'?\d)", clause))


def _qualified(meaning: Mark, head: set[str], remarks: set[str], asked: bool) -> Mark | None:
    """Return a mark as its qualifiers leave it: doubted, a device's, clinical or electrographic."""
    said = head | remarks
    # The mark's own words outrank a remark, as in "clinical onset (EEG earlier)".
    nature = head if head & (_CLINICAL | _ELECTRICAL) else said
    electrical = bool(nature & _ELECTRICAL)
    clinical = bool(nature & _CLINICAL) and not electrical
    if meaning is Mark.END:
        return None if clinical else meaning  # the discharge may outlast the symptoms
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


@dataclass(frozen=True)
class _Head:
    """The words that open a clause, up to the first that is not known."""

    words: list[str]
    is_whole: bool  # nothing follows
    is_complete: bool  # nothing follows but a description, as in "onset with low voltage"

    def has(self, wanted: set[str]) -> bool:
        """Return whether any of some words is among them."""
        return not wanted.isdisjoint(self.words)

    @property
    def edge(self) -> Mark | None:
        """ONSET or END, by the first word for a start or an end."""
        for word in self.words:
            if word in START:
                return Mark.ONSET
            if word in END:
                return Mark.END
        return None


def _head_of(said: list[str]) -> _Head:
    known = list(takewhile(lambda word: word in _KNOWN, said))
    if len(known) == len(said):
        return _Head(known, is_whole=True, is_complete=True)
    # "Seizure on" is a start, but "seizure on video" is not.
    plain = [word for word in known if word not in _VAGUE]
    return _Head(plain, is_whole=False, is_complete=said[len(known)] in ("with", "then", "w"))


def _meaning(said: list[str]) -> Mark | None:
    """Return what the words of one clause mark, before any qualifier. The first rule that fits decides."""
    head = _head_of(said)
    if _switches_device(head):
        return None
    if head.has(SEIZURE):
        # With no start or end, unknown words may make it anything, as in "seizure precautions".
        if head.edge is None and head.is_whole:
            return Mark.SEIZURE
        return head.edge
    if _is_electrographic_edge(head):
        return head.edge
    if _is_foreign_onset(head):
        return Mark.ONSET
    if _is_bare_onset(head):
        is_other_event = "event" in head.words and not head.has(_ELECTRICAL)
        return None if is_other_event else Mark.ONSET
    if _is_bare_end(head):
        return Mark.END
    if head.is_whole and head.has({"button", "pushbutton", "bouton"}):
        return Mark.BUTTON
    return _phrase_within(said)


def _switches_device(head: _Head) -> bool:
    """As in "seizure detector on" and "alarm off"."""
    return head.has(_BUTTON | _DETECTOR) and (head.edge is Mark.END or "on" in head.words)


def _is_electrographic_edge(head: _Head) -> bool:
    """As in "electrographic end", but not "electrographic start of arousal"."""
    if head.edge is None or "electrographic" not in head.words:
        return False
    return head.is_complete or head.words[-1] != "of"


def _is_foreign_onset(head: _Head) -> bool:
    """As in "début électrique" and "klinischer Beginn"."""
    return head.is_whole and head.has(FOREIGN_START) and head.has(_ELECTRICAL | _CLINICAL)


def _is_bare_onset(head: _Head) -> bool:
    """As in "onset", "UEO" and "onset left hippocampus", but not "onset of sleep"."""
    return head.has({"onset", "ueo", "eec"}) and (head.is_complete or head.has(_PLACES))


def _is_bare_end(head: _Head) -> bool:
    """As in "offset" and "EEG end". "EEG off" speaks of the recorder."""
    if head.is_complete and "offset" in head.words:
        return True
    return head.is_whole and head.edge is Mark.END and head.has(_ELECTRICAL) and "off" not in head.words


def _phrase_within(said: list[str]) -> Mark | None:
    """Find "EEG onset" or "seizure end" among unknown words, unless one before it changes its sense."""
    for number, (first, second) in enumerate(pairwise(said)):
        if (_DENIALS | {"sleep", "stim"}).intersection(said[:number]):
            return None
        is_named_onset = first in _ELECTRICAL | _CLINICAL and second == "onset" and "of" not in said[number:]
        is_seizure_edge = first in SEIZURE and second in (START | END) - _VAGUE
        if is_named_onset or is_seizure_edge:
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
    if said and said[0].startswith("bad"):
        return True
    names_artefact = any(re.fullmatch("art[ei]facts?|bad", word) for word in said)
    return names_artefact and not {"no", "free"}.intersection(said)
