"""Copy a function with other meanings for the names that it uses, so that one source can run in two ways."""

from collections.abc import Callable, Iterator
from opcode import EXTENDED_ARG, opmap
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, TypeAlias

Meaning: TypeAlias = Callable[[str, Any], Any]  # from a name and its value, the value that the copy sees


def _names(code: CodeType) -> Iterator[str]:
    """The globals that the code reads. `dis` would tell too, but takes longer than a first answer."""
    high = 0
    for operation, low in zip(code.co_code[::2], code.co_code[1::2], strict=True):
        if operation == opmap["LOAD_GLOBAL"]:
            yield code.co_names[(high | low) >> 1]
        high = (high | low) << 8 if operation == EXTENDED_ARG else 0
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _translated(name: str, value: Any, meaning: Meaning) -> Any:
    if not (isinstance(value, ModuleType) and value.__name__.startswith("cepgen.")):
        return meaning(name, value)
    copy = ModuleType(value.__name__)

    def fetch(member: str) -> Any:
        return vars(copy).setdefault(member, _translated(member, getattr(value, member), meaning))

    vars(copy)["__getattr__"] = fetch
    return copy


def rebound(function: Any, meaning: Meaning) -> Any:
    """The copy. It shares the function's code, so tracebacks and breakpoints serve as they are."""
    code, home = function.__code__, function.__globals__
    names = {name: _translated(name, home[name], meaning) for name in {*_names(code)} & home.keys()}
    cells = tuple(
        CellType(_translated(name, cell.cell_contents, meaning))
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True)
    )
    return FunctionType(code, names | {"__name__": home["__name__"]}, None, function.__defaults__, cells)


def reached(function: Any) -> list[Any]:
    """The function, and the routines that it calls, directly or not."""
    found = [function]
    for caller in found:
        values = [caller.__globals__.get(name) for name in _names(caller.__code__)]
        modules = [vars(each) for each in values if isinstance(each, ModuleType)]
        values += [module.get(name) for module in modules for name in caller.__code__.co_names]
        routines = (each for each in values if getattr(each, "role", None) in ("routine", "inline"))
        found += [each for each in dict.fromkeys(routines) if each not in found]
    return found
