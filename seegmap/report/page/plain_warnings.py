"""The few warnings that a page's first screen shows, in words that need no command line."""

import re
from collections.abc import Sequence

from seegmap.codes import Code
from seegmap.notes import Coded

MOST_WARNINGS = 3
_LINE = 140  # characters that fit on a laptop's line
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
    ordered = sorted(warnings, key=_gravity)
    chosen = _one_of_each_kind(ordered)
    grave = [each for each in chosen if each.code in (Code.FAILED_STEP, Code.IDENTITY)]
    others = [each for each in chosen if each not in grave]
    texts = list(dict.fromkeys([*map(in_plain_words, grave), *cautions, *map(in_plain_words, others)]))
    shown = texts[:MOST_WARNINGS]
    return shown, len(cautions) + len(warnings) - len(shown)


def _gravity(warning: Coded) -> int:
    return _ORDER.index(warning.code) if warning.code in _ORDER else len(_ORDER)


def _one_of_each_kind(warnings: Sequence[Coded]) -> list[Coded]:
    """Return the first warning with each code, so that one that is repeated for each seizure hides no other.

    Those of an old folder have no code, and are all kept.
    """
    firsts: dict[str, Coded] = {}
    for warning in warnings:
        firsts.setdefault(warning.code or warning, warning)
    return list(firsts.values())


def in_plain_words(warning: str) -> str:
    """Return what a warning says has happened, without its advice on flags.

    >>> in_plain_words("e.tsv: no space is given, so MNI152 is assumed. State it with --space.")
    'e.tsv: no space is given, so MNI152 is assumed.'
    >>> in_plain_words("a.edf: --line-freq is 50 Hz, but `A1` has hum at 60 Hz; check --bad.")
    'a.edf: the given mains frequency is 50 Hz, but A1 has hum at 60 Hz.'
    """
    first, *later = _CLAUSE_END.split(_ASIDE_WITH_FLAG.sub("", warning))
    kept = [_FLAG.sub(_flag_words, first)]
    for clause in later:
        if _FLAG.search(clause) or "`" in clause or len(" ".join([*kept, clause])) > _LINE:
            break
        kept.append(clause)
    text = " ".join(kept).replace("`", "").rstrip(".;") + "."
    # A file's name keeps its case, but words that replace a flag may now open the sentence.
    return text[0].upper() + text[1:] if warning.startswith("--") else text


def _flag_words(flag: re.Match[str]) -> str:
    return _FLAG_WORDS.get(flag[1]) or f"the given {flag[1].replace('-', ' ')}"
