"""Label images: those that dependencies ship, as atlases/ describes them."""

import json
from functools import cache
from importlib import resources, util
from pathlib import Path
from typing import Any

import nibabel as nib

DEFAULT_ATLAS = "aal3"


@cache
def default_label_image() -> Any:
    """Return the default atlas's image. Its package is located, not imported: that would load matplotlib."""
    description = json.loads(
        (resources.files("seegmap_atlases") / f"{DEFAULT_ATLAS}.json").read_text("utf-8")
    )
    spec = util.find_spec(description["package"])
    assert spec is not None and spec.origin is not None
    return nib.load(Path(spec.origin).parent / description["image"])
