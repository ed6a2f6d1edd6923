"""Sentences and references that several methods paragraphs share."""

from collections.abc import Iterable
from typing import Any

from seegmap.methods.start_findings import moved_marks
from seegmap.signals.start import LASTING, THRESHOLD
from seegmap.version import __version__
from seegmap.wording import and_list
from seegmap.wording import count as count

DAVID = (
    "David O et al. (2011). Imaging the seizure onset zone with stereo-electroencephalography. "
    "Brain 134:2898-2911."
)
VILA_VIDAL_2017 = (
    "Vila-Vidal M et al. (2017). Detection of recurrent activation patterns across focal seizures: "
    "application to seizure onset zone identification. Clinical Neurophysiology 128:977-985."
)
VILA_VIDAL_2020 = (
    "Vila-Vidal M et al. (2020). Low entropy map of brain oscillatory activity identifies spatially "
    "localized events: a new method for automated epilepsy focus prediction. NeuroImage 208:116410."
)
BARTOLOMEI = (
    "Bartolomei F, Chauvel P, Wendling F (2008). Epileptogenicity of brain structures in human temporal "
    "lobe epilepsy: a quantified study from intracerebral EEG. Brain 131:1818-1830."
)
DEMURU = (
    "Demuru M et al. (2020). The value of intra-operative electrographic biomarkers for tailoring during "
    "epilepsy surgery: from group-level to patient-level analysis. Scientific Reports."
)
KARIMI = (
    "Karimi-Rouzbahani H, McGonigal A. Generalisability of epileptiform patterns across time and patients."
)
_MONTAGES = {"bipolar": "a bipolar montage", "average": "a common average", "none": "the recorded reference"}


def _distinct(texts: Iterable[str]) -> str:
    return " or ".join(dict.fromkeys(texts))


def describe_inputs(inputs: list[dict[str, Any]], n_channels: int, noun: str = "seizure") -> str:
    """Return the sentences on what was analysed and how it was prepared."""
    what = f"{count(len(inputs), noun)} on {count(n_channels, 'channel')}"
    text = f"We analysed {what} with seegmap {__version__}."
    if "sfreq" not in inputs[0]:
        return text
    rates = _distinct(f"{each['sfreq']:g}" for each in inputs)
    montages = _distinct(_MONTAGES[each["montage"]] for each in inputs)
    text += f" Signals were sampled at {rates} Hz and analysed with {montages}."
    if mains := _distinct(f"{each['line_freq']:g}" for each in inputs if each["line_freq"]):
        text += f" The {mains} Hz mains and its harmonics were removed."
    if baselines := _distinct(_baseline(each) for each in inputs if each.get("baseline")):
        text += f" The baseline was {baselines}."
    return text + _review(inputs)


def _review(inputs: list[dict[str, Any]]) -> str:
    """Return the sentence on what a review changed, if it changed anything."""
    reviews = [each["review"] for each in inputs if "review" in each]
    wordings = {
        "onset": "set the onset of",
        "baseline": "chose the baseline of",
        "bad": "marked bad channels in",
    }
    changes = []
    for key, wording in wordings.items():
        if number := sum(review[key] not in (None, []) for review in reviews):
            changes.append(f"{wording} {count(number, 'seizure')}")
    if reviews and reviews[0]["n_left_out"]:
        changes.append(f"left out {count(reviews[0]['n_left_out'], 'further seizure')}")
    return f" On review, we {and_list(changes)}." if changes else ""


def _baseline(seizure: dict[str, Any]) -> str:
    if seizure["baseline_recording"] != seizure["recording"]:
        return f"{sum(stop - start for start, stop in seizure['baseline']):.3g} s of another recording"
    spans = (f"{a - seizure['onset']:.3g} to {b - seizure['onset']:.3g} s" for a, b in seizure["baseline"])
    return f"{' and '.join(spans)} from the onset"


def describe_start(inputs: list[dict[str, Any]]) -> str:
    """Return the sentences on how the seizures' start was found."""
    text = (
        "The start was found by seegmap's own method. Each channel's log-power in half-second frames, in "
        "bands from 3 Hz up, was standardised by its baseline. A channel joined the seizure where a run "
        f"began that gathered {LASTING:g} s of evidence above {THRESHOLD:g} standard deviations, with "
        "muscle, loose contacts and bursts of mains left out."
    )
    return " ".join([text, *moved_marks(inputs)])


def describe_images(result: Any) -> str:
    """Return the sentence on how channels became voxels, or nothing without coordinates."""
    if result.summary["space"] is None:
        return ""
    settings = result.settings
    reach = f" from channels within {settings.reach:g} mm" if settings.reach else ""
    steps = [" nearest neighbour within 5 mm", f" linear interpolation within 10 mm{reach}"]
    first, second = steps[::-1] if getattr(settings, "preset", None) else steps
    return (
        f" Values were placed on {settings.voxel_size:g} mm voxels in {result.space.name} space by{first}, "
        f"or else{second}, and smoothed with a kernel of {settings.smoothing:g} mm FWHM."
    )
