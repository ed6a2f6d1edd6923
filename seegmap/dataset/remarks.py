"""What is said of a patient, in the terminal and in the status files."""

from dataclasses import dataclass

from seegmap.errors import SeegmapError


@dataclass(frozen=True)
class Remark:
    """Sentences to save, and the same for the terminal, where alone they may quote annotations."""

    saved: str
    for_terminal: str

    def about(self, recording: str) -> "Remark":
        """Return this cause as the reason why a recording is passed over."""
        return Remark(
            *(
                f"{recording} is passed over: {text.removeprefix(f'{recording}: ')}"
                for text in (self.saved, self.for_terminal)
            )
        )


def remark(text: str) -> Remark:
    """Return a remark that quotes no annotation."""
    return Remark(text, text)


def describe_failure(error: BaseException) -> Remark:
    """Return the cause of a failure in one line."""
    if isinstance(error, SeegmapError):
        return Remark(" ".join(error.public.split()), " ".join(error.message.split()))
    return remark(f"{type(error).__name__}: {' '.join(str(error).split())}")
