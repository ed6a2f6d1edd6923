"""Numbers, measures and regions as a sentence names them."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import resources
from typing import Any

STRADDLES = " / "  # between the two regions of a pair
_GAP = r"[-_.,\s]+"
# A side stands first or last. "ctx" is FreeSurfer's prefix, and Schaefer's atlas starts with its networks.
_SIDE = r"(?P<side>left|right|lh|rh|l|r)"
_SIDED = (
    re.compile(rf"(?P<rest>.+?){_GAP}\(?{_SIDE}\)?", re.IGNORECASE),
    re.compile(rf"(?:(?:ctx|\d+Networks){_GAP})?{_SIDE}{_GAP}(?P<rest>.+)", re.IGNORECASE),
)
_MEASURES = {
    "start": "time of joining the seizure",
    "ei": "EI",
    "peak_ei": "peak EI",
    "firm_ei": "firm EI",
    "rise": "rise in power",
    "ma": "mean activation",
    "nma": "normalised mean activation",
    "sow_nma": "activation in the onset windows",
    "ao": "activation onset",
    "paper_ao": "paper's activation onset",
    "soz": "onset zone",
    "paper_soz": "paper's onset zone",
    "soz_preictal": "rise before the onset",
    "bartolomei": "Bartolomei's index",
    "arrm": "autoregressive residual modulation",
    "pac": "phase-amplitude coupling",
    "plv": "phase-locking value",
    "pli": "phase-lag index",
    "h2": "nonlinear correlation",
    "gc": "Granger causality",
    "sddtf": "direct directed transfer",
    "sddtf_paper": "direct directed transfer as in the paper",
    "lempel_ziv": "Lempel-Ziv complexity",
    "higuchi": "Higuchi dimension",
    "katz": "Katz dimension",
    "hurst": "Hurst exponent",
    "hjorth_complexity": "Hjorth complexity",
    "hjorth_mobility": "Hjorth mobility",
}
_REFERENCES = {"soz": "onset zone", "union": "onset zone or resected"}


def measure_words(name: str, capital: bool = False) -> str:
    """Return the name of a table's column as words.

    >>> measure_words("sow_nma"), measure_words("spike_rate", True), measure_words("nma_3_8")
    ('activation in the onset windows', 'Spike rate', 'activation at 3-8 Hz')
    """
    banded = re.sub(r"^nma_(\d+)_(\d+)$", r"activation at \1-\2 Hz", name)
    words = _MEASURES.get(name) or banded.replace("_", " ")
    return words[:1].upper() + words[1:] if capital else words


def label_words(name: str) -> str:
    """Return the name of one of the clinicians' labels as words."""
    return _REFERENCES.get(name, name)


def count(number: int, noun: str) -> str:
    """Return a number with its noun.

    >>> count(1, "seizure"), count(2, "seizure")
    ('1 seizure', '2 seizures')
    """
    return f"{number} {noun}{'' if number == 1 else 's'}"


def and_list(texts: Sequence[str], most: int | None = None) -> str:
    """Join texts as a sentence does, cutting a long list short.

    >>> and_list(["A1", "A2", "A3"]), and_list(["A1", "A2", "A3", "A4"], most=2)
    ('A1, A2 and A3', 'A1, A2 and 2 more')
    """
    if most is not None and len(texts) > most:
        texts = [*texts[:most], f"{len(texts) - most} more"]
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else "".join(texts)


def region_source(summary: Mapping[str, Any]) -> str:
    """Return the sentence on what named a result's regions, or nothing if it has none."""
    if scheme := summary.get("labelling"):
        column = summary.get("region_column")
        named = "" if scheme == column else f" ({scheme})"
        return f'Regions are the labels in the column "{column}" of the electrode table{named}.'
    if summary.get("atlas") and (summary.get("space") or {}).get("names_regions", True):
        return f"Regions are those of {summary['atlas']}."
    return ""


def _key(label: str) -> str:
    return re.sub(_GAP, "_", label.replace("&", "_and_")).lower()


@cache
def _known_regions() -> dict[str, str]:
    """Return the words for the labels of AAL and of FreeSurfer's atlases, without their sides."""
    lines = (resources.files("seegmap_atlases") / "region_words.tsv").read_text("utf-8").splitlines()
    return {_key(label): words for label, words in (line.split("\t") for line in lines[1:])}


def split_side(label: str) -> tuple[str | None, str]:
    """Return the side that a label states, "left" or "right", and the rest of it."""
    matches = [match for pattern in _SIDED if (match := pattern.fullmatch(label.strip()))]
    if not matches:
        return None, label.strip()
    # In "Left-Thal_L" or "Right_Pu_L", the side that is spelt out is the side.
    match = max(matches, key=lambda each: len(each["side"]))
    return "left" if match["side"][0] in "lL" else "right", match["rest"]


def region_words(name: str) -> str:
    """Return an atlas's label as words. An unknown label keeps its abbreviations, which are not guessed.

    >>> region_words("OFCant_L"), region_words("ctx-rh-entorhinal"), region_words("Left-CA1_Head")
    ('left anterior orbital gyrus', 'right entorhinal cortex', 'left CA1 head')
    """
    if STRADDLES in name:
        return " and ".join(map(region_words, name.split(STRADDLES)))
    if re.match(r"wm[-_][lr]h[-_]", name):
        return f"white matter of the {region_words(name[3:])}"
    stated, rest = split_side(name)
    side = f"{stated} " if stated else ""
    known, key = _known_regions(), _key(rest)
    # AAL3 ends the labels that it redrew in "_2".
    if words := known.get(key) or (key.startswith("frontal_") and known.get(key.removesuffix("_2"))):
        return side + words
    parts = re.split(r"[_\s]+" if " " in rest else r"[-_]+", rest)
    return side + " ".join(part.lower() if re.fullmatch(r"[A-Z][a-z]{3,}", part) else part for part in parts)
