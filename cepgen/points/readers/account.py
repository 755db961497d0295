"""What the user is told of the choice of columns: which were read, and which of theirs were not."""

from cepgen._errors import Advice, refusal
from cepgen.files.layout import named_by_numbers
from cepgen.files.table import quoted
from cepgen.points.readers import companions
from cepgen.points.readers.candidates import Sample
from cepgen.points.readers.formats import Format
from cepgen.points.readers.inference import TRUTHS, Choice
from cepgen.points.readers.model import Settings, not_used
from cepgen.points.readers.vocabulary import GLOBE, PLANE


def account_for(sample: Sample, choice: Choice, source: Format, settings: Settings) -> None:
    table, lacks_y = sample.table, settings.columns.get("y") == ""
    for role, name in settings.columns.items():
        if name and role not in choice.columns and role not in companions.NAMES:
            _pass_over(sample, choice, role, settings)
    if choice.on_globe and lacks_y:
        table.notes.append(not_used(table.name, "columns:y=", "holds position fixes"))
    is_lone = not choice.roles.keys() & {"y", "latitude"} and not lacks_y
    by_numbers = table.has_header and named_by_numbers(table.names, settings.columns.values())
    if (choice.in_doubt or is_lone or by_numbers) and not source.is_target:
        table.notes.append(_what_was_read(sample, choice))


def _pass_over(sample: Sample, choice: Choice, role: str, settings: Settings) -> None:
    """Account for a column that the user named, and that has not got that role."""
    name, index = sample.table.name, sample.table.column(settings.columns[role])
    if role in PLANE and index in choice.roles.values():
        return
    if role.startswith("aim_") and settings.aim:
        cause = f"{name}: column {quoted(sample.table.names[index])} was not used"
        sample.table.notes.append(Advice(cause, "{aim} takes its place."))
    elif role in TRUTHS.values() and settings.reference:
        raise refusal(f"{name}: the true position is given twice", "leave out {reference} or the column")
    elif role in ("aim_x", "aim_y") and "latitude" in choice.roles:
        remedy = "name true positions with {columns:true_latitude=NAME} and {columns:true_longitude=NAME}"
        raise refusal(f"{name} has latitudes and longitudes, which take no {role}", remedy)
    else:
        has = ", ".join(each for each in choice.roles if each in TRUTHS)
        raise ValueError(f"{name}: the role {role} has no use with the coordinates {has}")


def _what_was_read(sample: Sample, choice: Choice) -> str:
    def heading(role: str) -> str:
        return quoted(sample.table.names[choice.roles[role]])

    def source(axis: str) -> str:
        if f"d{axis}" in choice.roles:
            return f"{heading(f'd{axis}')} at {heading(axis)}"
        return heading(axis) + (f" less {heading(TRUTHS[axis])}" if TRUTHS[axis] in choice.roles else "")

    axes = [axis for axis in (*GLOBE, *"xyz") if axis in choice.roles]
    read = ", ".join(f"{axis} from {source(axis)}" for axis in axes)
    cause = f"{sample.table.name}: read {read}" + " alone, as one-dimensional data" * (len(axes) == 1)
    return Advice(cause, "choose other columns with {columns}.")
