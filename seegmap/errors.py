"""The errors that users see without a traceback."""

import difflib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from seegmap.codes import Code

_SWITCHES = ("overwrite", "keep_mark", "allow_truncated", "surface", "hfo")
_CHOICE = r"none|auto|average|bipolar|fixed|random|calibrated|imagin|any|mm|cm|MNI152|T1w"
_FLAG = re.compile(
    rf"(?<![^\s(])--(?P<name>[a-z]+(?:-[a-z]+)*)(?P<values>(?: (?:{_CHOICE}|[A-Z]{{2,}}|-?\d+(?:\.\d+)?)\b)*)"
)


class SeegmapError(ValueError):
    """Bad input. The message names the file, the cause and the remedy.

    A message that quotes annotations, which may hold names, is for the terminal alone.
    `public` is the wording that may be saved.

    Messages are written with the command line's flags, which `message` keeps. As an exception in Python
    the error names the parameters instead.

    Parameters
    ----------
    message : str
        What is wrong, and what to do about it.
    public : str, optional
        The same without any annotation's text.
    code : str, optional
        What kind of error it is, such as "no-onset". Programs should read `code`, and not the wording.
    channels : list of str, optional
        The channels that it concerns.

    Examples
    --------
    >>> import seegmap
    >>> try:
    ...     seegmap.map_seizures("absent.edf")
    ... except seegmap.SeegmapError as error:
    ...     print(error)
    absent.edf: no such file.
    """

    code: Code = Code.BAD_INPUT

    def __init__(
        self,
        message: str = "",
        public: str | None = None,
        *,
        code: Code | None = None,
        channels: Iterable[str] = (),
    ) -> None:
        super().__init__(message)
        self.code, self.channels = code or self.code, tuple(channels)
        self.message = message
        self.public = message if public is None else public

    def __str__(self) -> str:
        return in_python_terms(self.message)


class UsageError(SeegmapError):
    """A setting that is wrong whatever the data. The command line exits with status 2."""

    code = Code.BAD_USAGE


def in_python_terms(message: str) -> str:
    """Return a message with each flag written as the parameter that it stands for.

    >>> in_python_terms("Give --line-freq 50, --baseline START STOP or --montage none, and add --overwrite.")
    'Give `line_freq=50`, `baseline=(START, STOP)` or `montage="none"`, and add `overwrite=True`.'
    """

    def parameter(found: re.Match[str]) -> str:
        name, values = found["name"].replace("-", "_"), found["values"].split()
        if name.startswith("no_") or name in _SWITCHES:
            return f"`{name.removeprefix('no_')}={not name.startswith('no_')}`{found['values']}"
        values = [f'"{value}"' if re.fullmatch(_CHOICE, value) else value for value in values]
        if not values:
            return f"`{name}`"
        return f"`{name}={values[0] if len(values) == 1 else '(' + ', '.join(values) + ')'}`"

    return _FLAG.sub(parameter, message)


def listing(items: Iterable[object], most: int = 8, quote: bool = False) -> str:
    """Join items for a message, cutting a long list short.

    >>> listing("abcd", most=2)
    'a, b and 2 more'
    """
    texts = [f'"{item}"' if quote else str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that proposes the closest choice, or nothing when none is close."""
    choices = list(dict.fromkeys(choices))
    close = difflib.get_close_matches(word, choices, 2, 0.75) or difflib.get_close_matches(word, choices, 1)
    return " Did you mean " + " or ".join(f'"{each}"' for each in close) + "?" if close else ""


def require(condition: object, message: str) -> None:
    """Raise a `UsageError` unless the condition holds."""
    if not condition:
        raise UsageError(message)


def require_choice(flag: str, value: object, choices: Iterable[str]) -> None:
    """Raise a `UsageError` that lists the choices unless the value is one of them."""
    valid = list(choices)
    require(value in valid, f'{flag}: "{value}" is not one of {", ".join(valid)}.')


@contextmanager
def library_errors(name: str) -> Iterator[list[warnings.WarningMessage]]:
    """Turn whatever a library raises on a damaged file into one short error, and collect its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield caught
        except (SeegmapError, MemoryError):
            raise
        except Exception as error:
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            raise SeegmapError(
                f"{name}: cannot be read ({cause}). Copy it again with its companion files, or export it "
                "as EDF."
            ) from error
