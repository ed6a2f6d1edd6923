"""What is said of a patient, in the terminal and in the status files."""

from dataclasses import dataclass, field, replace

from seegmap.errors import SeegmapError


@dataclass(frozen=True)
class Remark:
    """Sentences to save, and the same for the terminal, where alone they may quote annotations."""

    saved: str
    for_terminal: str
    recording: str | None = field(default=None, compare=False)  # the one that it says is passed over

    def after(self, start: str) -> "Remark":
        """Return this remark with some words before it."""
        return Remark(start + self.saved, start + self.for_terminal)

    def about(self, recording: str) -> "Remark":
        """Return this cause as the reason why a recording is passed over."""
        name = f"{recording}: "  # most errors start with it already
        cause = Remark(self.saved.removeprefix(name), self.for_terminal.removeprefix(name))
        return replace(cause.after(f"{recording} is passed over: "), recording=recording)


def remark(text: str) -> Remark:
    """Return a remark that quotes no annotation."""
    return Remark(text, text)


def describe_failure(error: BaseException) -> Remark:
    """Return the cause of a failure in one line."""
    if isinstance(error, SeegmapError):
        return Remark(" ".join(error.public.split()), " ".join(error.message.split()))
    return remark(f"{type(error).__name__}: {' '.join(str(error).split())}")
