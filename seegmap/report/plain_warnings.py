"""The few warnings that a page's first screen shows, in words that need no command line."""

import re
from collections.abc import Sequence

from seegmap.codes import Code
from seegmap.notes import Coded

MOST_WARNINGS = 3
_MOST_SENTENCES = 2
# The gravest first. The other codes follow, in the order of the warnings.
_ORDER = (Code.FAILED_STEP, Code.IDENTITY, Code.SIMULATED, Code.ONSET, Code.SPACE, Code.DRAFT_MASK)
_FLAG = re.compile(r"(?<![\w-])--(band auto|onset auto|[a-z][a-z-]*)")
_ASIDE_WITH_FLAG = re.compile(r" \(--[^)]*\)")
_CLAUSE_END = re.compile(r"(?<=[.;]) (?=[A-Z`-]|(?<=; ))")
_FLAG_WORDS = {
    "anat": "the given MRI",
    "band auto": "the automatic choice of band",
    "onset auto": "the search for an onset",
    "line-freq": "the given mains frequency",
    "mask-on": "the given setting",
    "post": "the post-operative MRI",
}


def first_warnings(cautions: Sequence[str], warnings: Sequence[Coded]) -> tuple[list[str], int]:
    """Return the warnings to show, and how many more there are.

    The answer's own `cautions` are in plain words already. They yield only to a failed step or a doubt
    about whose data these are.
    """
    ordered = _one_of_each_kind_first(warnings)
    grave = [each for each in ordered if each.code in (Code.FAILED_STEP, Code.IDENTITY)]
    others = [each for each in ordered if each not in grave]
    texts = list(dict.fromkeys([*map(in_plain_words, grave), *cautions, *map(in_plain_words, others)]))
    return texts[:MOST_WARNINGS], len(texts[MOST_WARNINGS:])


def _one_of_each_kind_first(warnings: Sequence[Coded]) -> list[Coded]:
    """Order warnings by gravity, so that one that is repeated for each seizure hides no other."""

    def place(number: int) -> tuple[int, int]:
        code = warnings[number].code
        repeats = sum(earlier.code == code for earlier in warnings[:number])
        return repeats, _ORDER.index(code) if code in _ORDER else len(_ORDER)

    return [warnings[number] for number in sorted(range(len(warnings)), key=place)]


def in_plain_words(warning: str) -> str:
    """Return what a warning says has happened, without its advice on flags.

    >>> in_plain_words("e.tsv: no space is given, so MNI152 is assumed. State it with --space.")
    'e.tsv: no space is given, so MNI152 is assumed.'
    >>> in_plain_words("a.edf: --line-freq is 50 Hz, but `A1` has hum at 60 Hz; check --bad.")
    'a.edf: the given mains frequency is 50 Hz, but A1 has hum at 60 Hz.'
    """
    first, *later = _CLAUSE_END.split(_ASIDE_WITH_FLAG.sub("", warning))
    kept = [_FLAG.sub(_flag_words, first)]
    for clause in later[: _MOST_SENTENCES - 1]:
        if _FLAG.search(clause) or "`" in clause:
            break
        kept.append(clause)
    text = " ".join(kept).replace("`", "").rstrip(".;") + "."
    # A file's name keeps its case, but words that replace a flag may now open the sentence.
    return text[0].upper() + text[1:] if warning.startswith("--") else text


def _flag_words(flag: re.Match[str]) -> str:
    return _FLAG_WORDS.get(flag[1]) or f"the given {flag[1].replace('-', ' ')}"
