"""A registration's answer in sentences."""

import numpy as np

from seegmap.methods.register.checks import TWO_CONTRASTS, TWO_T1S
from seegmap.methods.register.result import ELECTRODES, RegistrationResult
from seegmap.wording import count


def register_findings(result: RegistrationResult) -> list[str]:
    """Return how well the images fit, and what became of the contacts and the cavity."""
    values = dict(zip(result.checks["check"], result.checks["value"], strict=True))
    first = "T1" if result.inputs["anat"] else "post-operative MRI"
    lines = [f"The {first} fits the MNI template with a correlation of {values['fit after the warp']:.2f}."]
    fit = values.get(TWO_T1S, values.get(TWO_CONTRASTS))
    if fit is not None:
        lines.append(f"The post-operative MRI fits the T1 with a correlation of {fit:.2f}.")
    if "post" in result.left_out:
        lines.append("The post-operative MRI could not be registered, and is left out.")
    if result.contacts:
        placed = np.isfinite(result.contacts["x"])
        rest = "" if placed.all() else f" It also lists {int((~placed).sum())} with no position."
        lines.append(f"{ELECTRODES}.tsv holds {count(int(placed.sum()), 'contact')} in MNI space.{rest}")
    if cavity := result.resection:
        sizes = f"{cavity['volume_ml']:.1f} ml, and {cavity['mni_volume_ml']:.1f} ml in MNI space"
        if cavity["draft"]:
            lines.append(f"The cavity's mask is a DRAFT, to be checked. It measures {sizes}.")
        else:
            lines.append(f"The cavity measures {sizes}.")
    elif TWO_T1S in values and result.settings.draft:
        lines.append("No cavity was found between the two MRIs.")
    return lines
