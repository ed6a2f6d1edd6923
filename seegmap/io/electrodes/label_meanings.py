"""What the words of an anatomical label say of its tissue and its lobe, in any scheme."""

import re

GREY, WHITE, OUTSIDE = "grey", "white", "outside"

_WHITE = re.compile(r"white|\bwm\b|^cc\b|corpus ?callosum|optic chiasm|internal capsule|substance blanche")
_OUTSIDE = re.compile(
    r"ventricle|lat vent|\bcsf\b|vessel|plexus|skull|scalp|\bbone\b|^dura$|^out(side)?\b|not in brain"
)
_NO_REGION = re.compile(
    r"unknown|^unk$|undefined|^not (in|calc|found)|^no label|unlabell?ed|^empty ?label|background|medial wall"
    r"|^0$"
)
_ONLY_GREY = re.compile(r"((left|right|l|r) )?(gr[ae]y( ?matter)?|gm|(cerebral )?cortex)( (left|right|l|r))?")
_ANATOMY = re.compile(
    r"front|tempor|pariet|occipit|insul|cingul|hippoc|amygd|thalam|caudate|putamen|pallid|accumbens|gyrus"
    r"|sulcus|(pre|post|para)central|cuneus|fusiform|lingual|rhinal|opercul|orbit|calcarine|heschl|angular"
    r"|supramarginal|rectus|uncus|subiculum|dentate|cerebell|motor|\b([smi][tf][gs]|ofc|acc|pcc|sma|ca[1-4])\b"
)
# The first that fits is the lobe. Destrieux's names are cut short, and several span two lobes.
_LOBES = {
    "mesial temporal": r"hippoc|amygd|rhinal|parahip",
    "insular": r"insul|\bins\b",
    "cingulate": r"cingul|callosal",
    "subcortical": r"thalam|caudate|putamen|pallid|accumbens|ventraldc",
    "cerebellar": r"cerebell",
    "parietal": r"pariet|postcentral|precuneus|supramar|angular|jensen",
    "occipital": r"occipit|cuneus|lingual|calcarine|\bs oc (middle|sup)",
    "temporal": r"temp|fusifor|bankssts|collat",
    "frontal": r"front|(pre|para|sub)central|orbit|rectus|\bpars",
}


def _words(label: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", label.lower()))


def is_unlabelled(label: str) -> bool:
    """Return whether a label says that no region was found."""
    return not label or bool(_NO_REGION.search(_words(label)))


def tissue_of(label: str) -> str | None:
    """Return the tissue of a label. Fluid counts as outside, and any other named place as grey.

    >>> [tissue_of(label) for label in ("White L", "Left-Inf-Lat-Vent", "ctx-lh-insula", "Unknown")]
    ['white', 'outside', 'grey', None]
    """
    words = _words(label)
    if _OUTSIDE.search(words):
        return OUTSIDE
    if is_unlabelled(label):
        return None
    return WHITE if _WHITE.search(words) else GREY


def is_region(label: str) -> bool:
    """Return whether a label names a place in the grey matter, and not only a tissue."""
    return tissue_of(label) == GREY and not _ONLY_GREY.fullmatch(_words(label))


def is_anatomical(label: str) -> bool:
    """Return whether a label holds the name of a part of the brain."""
    return bool(_ANATOMY.search(_words(label)))


def lobe_of(label: str) -> str | None:
    """Return the lobe of a grey region, where its name tells."""
    if not is_region(label):
        return None
    return next((lobe for lobe, pattern in _LOBES.items() if re.search(pattern, _words(label))), None)
