"""The text in recordings, which is UTF-8 or in the code page of the computer that wrote it."""

import codecs
from dataclasses import dataclass

from seegmap.codes import Code
from seegmap.errors import require
from seegmap.io.recordings.recording import Recording
from seegmap.io.tables import decode_text

_EXAMPLES = "cp1250 (Central European), cp1251 (Cyrillic), gbk (Chinese) or cp932 (Japanese)"


def check_encoding(name: str | None) -> None:
    """Raise a `UsageError` unless the name is None or a code page that extends ASCII."""
    try:
        valid = name is None or b"onset 1".decode(name, "replace") == "onset 1"
    except (LookupError, TypeError, ValueError):
        valid = False
    require(valid, f'--encoding: "{name}" is not a code page such as {_EXAMPLES}.')


@dataclass
class Decoder:
    """Decodes one recording's labels and annotations, and remembers whether any was not UTF-8.

    >>> Decoder("cp1251")(b"\\xef\\xf0\\xe8\\xf1\\xf2\\xf3\\xef"), Decoder()(b"d\\xe9but")
    ('приступ', 'début')
    """

    encoding: str | None = None
    needed: bool = False
    failed: bool = False

    def __call__(self, raw: bytes) -> str:
        """Return the text. A field of fixed width may end inside a character, which is left out."""
        text = _whole_characters(raw, "utf-8")
        if text is not None and (raw.isascii() or not text.isascii()):
            return text
        self.needed = True
        if self.encoding is None:
            return decode_text(raw)
        text = _whole_characters(raw, self.encoding)
        self.failed |= text is None
        return raw.decode(self.encoding, "replace") if text is None else text

    def report(self, recording: Recording) -> None:
        """Record which code page was used, with a warning if it was a guess or does not fit."""
        said = f"{recording.name}: its annotations or labels are not UTF-8, and were read as"
        if self.needed and self.encoding is None:
            recording.notes.warn(
                f"{said} cp1252 (Western European). If they look wrong, give --encoding: {_EXAMPLES}.",
                Code.ONSET if recording.events else Code.HANDLED,
            )
        elif self.failed:
            recording.notes.warn(
                f"{said} {self.encoding}, which does not fit them all. Check --encoding.", Code.ONSET
            )
        elif self.needed:
            recording.notes.note(f"{said} {self.encoding}.")


def _whole_characters(raw: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(raw)
    except UnicodeError:
        return None
