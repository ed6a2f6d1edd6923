"""A static figure as a file in the result's folder and as an element of its page."""

import base64
import io
from html import escape
from typing import Any

from seegmap.io.results.write_folder import Folder


def picture(folder: Folder, name: str, figure: Any, caption: str) -> str:
    """Save a matplotlib figure or a PIL image under figures/, and return the HTML that shows it."""
    content = io.BytesIO()
    if hasattr(figure, "savefig"):
        figure.savefig(content, format="png", dpi=figure.dpi, pil_kwargs={"compress_level": 3})
    else:
        figure.save(content, format="png", compress_level=3)
    folder.subfolder("figures").file(f"{name}.png").write_bytes(content.getvalue())
    source = base64.b64encode(content.getvalue()).decode()
    return f'<img alt="{escape(caption)}" src="data:image/png;base64,{source}">'
