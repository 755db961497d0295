"""What cepgen raises and warns of. A remedy travels as data, and each front door words it for its user."""

from collections.abc import Callable
from importlib import import_module
from string import Formatter
from types import ModuleType
from typing import TypeAlias


class ConvergenceError(ArithmeticError):
    """A solver did not reach its tolerance. The message names the case.

    Examples
    --------
    >>> issubclass(cepgen.ConvergenceError, ArithmeticError)
    True
    """


class ApproximationWarning(UserWarning):
    """An approximation was used outside its stated range, or has no answer.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=cepgen.ApproximationWarning):
    ...     cepgen.cep(1, 1, p=0.9, method="rand")
    Traceback (most recent call last):
    cepgen._errors.ApproximationWarning: rand has no answer: it is defined for p = 0.5 only
    """


class MissingExtraError(ImportError):
    """A feature needs an optional dependency that is not installed."""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or name the command that installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the '{extra}' extra ({error}): "
            f'run pip install ".[{extra}]" in a cepgen checkout'
        ) from error


# From an option's Python name and an example of its value, how a user gives it; None if this user cannot.
Spelling: TypeAlias = Callable[[str, str], str | None]

_PLACEHOLDERS = ("NAME", "VALUE")


def as_argument(option: str, example: str) -> str:
    role, equals, name = example.partition("=")
    if equals:
        return f"{option}={{{role!r}: {name if name in _PLACEHOLDERS else repr(name)}}}"
    if "," in example[1:]:  # several numbers, as in "X,Y"
        return f"{option}=({example.replace(',', ', ')})"
    return f"{option}={example!r}" if example in (".", ",") else f"{option}={example or '...'}"


def as_unavailable(option: str, example: str) -> None:
    """The spelling for a user who has none of the options."""


class Advice(str):
    """A cause and its remedy. As a string it reads in Python's words; `refusal` makes an error of it.

    The remedy names options in braces, each with an example if one helps: "give {encoding}",
    "{force:True} replaces it", "name it with {columns:x=NAME}". Users' text belongs in the cause. A user who
    lacks one of the options is told what to do `otherwise`.
    """

    cause: str
    remedy: str
    otherwise: str

    def __new__(cls, cause: str, remedy: str, otherwise: str = "") -> "Advice":
        self = super().__new__(cls, _joined(cause, remedy, otherwise, as_argument))
        self.cause, self.remedy, self.otherwise = cause, remedy, otherwise
        return self

    def __reduce__(self) -> tuple[type, tuple[str, str, str]]:
        return Advice, (self.cause, self.remedy, self.otherwise)

    def __radd__(self, place: str) -> "Advice":
        return Advice(place + self.cause, self.remedy, self.otherwise)


def refusal(cause: str, remedy: str, otherwise: str = "") -> ValueError:
    return ValueError(Advice(cause, remedy, otherwise))


def _joined(cause: str, remedy: str, otherwise: str, spell: Spelling) -> str:
    words = ""
    for text, option, example, _ in Formatter().parse(remedy):
        if (spelt := spell(option, example or "") if option else "") is None:
            return (f"{cause}; {otherwise}" if otherwise else cause) + "." * remedy.endswith(".")
        words += text + spelt
    return f"{cause}; {words}"


def message_of(error: object) -> str:
    """The message of an error or a warning, with its remedy still as data."""
    first = next(iter(getattr(error, "args", ())), error)
    return first if isinstance(first, Advice) else str(error)


def worded(message: object, spell: Spelling) -> str:
    """A note, error or warning, for the user whose options `spell` knows."""
    text = message_of(message)
    return _joined(text.cause, text.remedy, text.otherwise, spell) if isinstance(text, Advice) else text
