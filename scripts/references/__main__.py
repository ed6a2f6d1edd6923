"""Writes the generated pages of docs/reference."""

from pathlib import Path
from tempfile import TemporaryDirectory

import seegmap
from references.pages import FOLDER, reference_pages
from seegmap.simulate.scans import write_demo_scans

with TemporaryDirectory() as temporary:
    scratch = Path(temporary)
    write_demo_scans(scratch)
    result = seegmap.register_images(
        scratch / "T1w.nii.gz", scratch / "T1w_electrodes.tsv", post=scratch / "post_T1w.nii.gz"
    )
    registration = seegmap.save_result(result, scratch / "registration", report=False)
    for name, text in reference_pages(scratch, registration).items():
        (FOLDER / name).write_text(text, "utf-8")
