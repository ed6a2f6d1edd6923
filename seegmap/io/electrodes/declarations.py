"""What a column or a sidecar's free text declares of coordinates: their axes, and whether they are a CT's."""

import re

_SYSTEM_COLUMN = re.compile(
    r"(ieeg_?)?((coord(inate)?s?|ref(erence)?)_?)?(system|sys|space|frame|orientation|convention|axes)"
    r"|coord(inate)?s?(_?type)?|frame_of_reference"
)
_LPS = r"(?<![a-z])(lps|left\W+posterior\W+superior)(?![a-z])"
_RAS = r"(?<![a-z])(ras|right\W+anterior\W+superior)(?![a-z])"
_CT = r"(?<![a-z])((post|pre)(op|imp(lant)?)?)?(cb)?ct(?![a-z])|computed tomograph"
_MRI = r"(?<![a-z])(mri?|t1w?|mprage|mni\d*|acpc|freesurfer)(?![a-z])"
_ALIGNED = r"regist|align|fus(ed|ion)|transform|normali[sz]|warp|mapped|merged"
_NOT = r"\b(not|no|never|without|before|prior to)\b[^.;,]{0,25}?|\b(un|non-?)(co-?)?"


def is_system_column(key: str) -> bool:
    """Return whether a column's heading says that it names the coordinates' system."""
    return bool(_SYSTEM_COLUMN.fullmatch(key))


def axes_in(text: str) -> str | None:
    """Return "LPS" or "RAS" if a text declares one, "unclear" if it may mean LPS or other axes, or None.

    >>> [axes_in(text) for text in ("LPS, in mm", "converted from LPS to RAS", "not LPS", "RAI", "MNI")]
    ['LPS', 'RAS', 'unclear', 'unclear', None]
    """
    text = text.lower().strip()
    lps = re.search(_LPS, text)
    ras = re.search(_RAS, text)
    if lps and ras:
        first, last = sorted((lps, ras), key=lambda found: found.start())
        converted = re.fullmatch(r"[\s_-]*(to|into|->|2)[\s_-]*", text[first.end() : last.start()])
        if not converted:
            return "unclear"
        return "LPS" if last is lps else "RAS"
    if lps:
        return "unclear" if re.search(r"\b(not|from|was|were|originally)\b", text[: lps.start()]) else "LPS"
    if ras:
        return "RAS"
    return "unclear" if re.fullmatch(r"[lr][ap][si]\+?|dicom|itk", text) else None


def names_ct(text: str) -> bool:
    """Return whether a name or a text mentions a CT."""
    return bool(re.search(_CT, text.lower()))


def is_ct_space(text: str) -> bool | None:
    """Return whether a text puts coordinates in a CT's own space, or None if that is unclear.

    >>> [is_ct_space(text) for text in ("CT space", "CT coregistered to the T1", "CT and MRI", "T1")]
    [True, False, None, False]
    """
    text = text.lower()
    if not names_ct(text):
        return False
    if re.search(rf"({_NOT})({_ALIGNED})", text):
        return True  # as in "CT, not registered"
    if re.search(_ALIGNED, text):
        # The CT is usually what was moved. If the MRI was moved onto it, the contacts may be in either.
        onto_ct = re.search(rf"({_ALIGNED})\w* (on|in)?to (the )?([\w-]+ )?({_CT})", text)
        return None if onto_ct else False
    if re.search(rf"({_MRI})[ -]space", text):
        return False
    return None if re.search(_MRI, text) else True
