"""The command line. Each public module of this package is one command: its function `command`.

Command modules import NumPy, pandas and Numba inside `command`, which keeps `--help` instant.
"""

import gc
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Annotated, Any

import typer

from cepgen._errors import ConvergenceError, MissingExtraError, message_of
from cepgen._version import __version__
from cepgen.cli._output import tell

CHECK_FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141

# Typer exports one usage error only; the base of them all is the last in its ancestry that can be shown.
_UsageError: Any = [base for base in typer.BadParameter.__mro__ if hasattr(base, "format_message")][-1]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"cepgen {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Circular error statistics: the radius that holds a normal error with a given probability."""


def _application(first_word: str) -> typer.Typer:
    """The application, with the one command that is asked for or else with all of them."""
    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in [first_word] if first_word in names else names:
        module = import_module(f"{__name__}.{name}")
        app.command(name, context_settings=getattr(module, "CONTEXT", None))(module.command)
    return app


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return error.format_message() if hasattr(error, "format_message") else message_of(error)


def _show_warning(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
    """A library's deprecations are for programmers, who ask for them with -W. Some are `UserWarning`s."""
    names = [base.__name__ for base in category.__mro__]
    if sys.warnoptions or not any("Deprecat" in name or name == "FutureWarning" for name in names):
        tell("warning: " + message_of(message))


def _run(words: list[str]) -> int:
    """Not Typer's own `main`, which would turn a closed pipe into exit code 1, that of a failed check."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = _show_warning
            group = typer.main.get_command(_application(words[0]))
            with group.make_context("cepgen", words) as context:
                return group.invoke(context) or 0
    except typer.Exit as stop:
        return stop.exit_code
    finally:
        sys.stdout.flush()


def _discard_unwritable_output() -> None:
    """Python flushes both streams once more at exit, where a failure would print a trace and exit 120."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _spare_address_space() -> None:
    """Arrow's own allocator reserves a gigabyte, which a cap such as `ulimit -v` counts as used."""
    with suppress(ImportError):  # Windows has no such cap
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # the caller closed it
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115, PTH123
    _spare_address_space()
    if arguments is None:  # the process is ours, and its many small results hold no cycles worth seeking
        gc.set_threshold(100_000)
    try:
        return _run(list(sys.argv[1:] if arguments is None else arguments) or ["--help"])
    except BrokenPipeError:
        return PIPE_CLOSED
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except (_UsageError, ValueError, OSError, MemoryError, MissingExtraError, ConvergenceError) as error:
        with suppress(OSError):
            tell("error: " + _describe(error))
        return CHECK_FAILED if isinstance(error, ConvergenceError) else BAD_INPUT
    finally:
        _discard_unwritable_output()
