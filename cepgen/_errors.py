"""What cepgen raises and warns of, beyond `ValueError` for bad input and `OSError` for files."""

from importlib import import_module
from types import ModuleType


class ConvergenceError(ArithmeticError):
    """A solver did not reach its tolerance."""


class ApproximationWarning(UserWarning):
    """An approximation was used outside its stated range, or has no answer."""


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
