"""What is said of a patient, in the terminal and in the status files."""

from dataclasses import dataclass, field

from seegmap.codes import Code
from seegmap.errors import SeegmapError


@dataclass(frozen=True)
class Remark:
    """Sentences to save, and the same for the terminal, where alone they may quote annotations."""

    saved: str
    spoken: str
    code: Code = field(default=Code.ONSET, kw_only=True)  # of the warning that repeats it in a result

    def about(self, recording: str) -> "Remark":
        """Return this cause as the reason why a recording is passed over."""
        saved, spoken = (
            f"{recording} is passed over: {text.removeprefix(f'{recording}: ')}"
            for text in (self.saved, self.spoken)
        )
        return Remark(saved, spoken, code=self.code)


def remark(text: str, code: Code = Code.ONSET) -> Remark:
    """Return a remark that quotes no annotation."""
    return Remark(text, text, code=code)


def describe_failure(error: BaseException) -> Remark:
    """Return the cause of a failure in one line."""
    if isinstance(error, SeegmapError):
        code = Code.ONSET if error.code is Code.NO_ONSET else Code.FAILED_STEP
        return Remark(" ".join(error.public.split()), " ".join(error.message.split()), code=code)
    return remark(f"{type(error).__name__}: {' '.join(str(error).split())}", Code.FAILED_STEP)
