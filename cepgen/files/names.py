"""The names of columns, and the units that come with them."""

import re
import unicodedata

_FOOT = "(?:ft|foot|feet)"
_UNIT = (  # of a length, an area or an angle; a lone y is no yard here
    r"(?:[kcdmμun]?m|(?:kilo|centi|milli|micro)?met(?:er|re)s?|in|inch|inches|ft|foot|feet|yds?|yards?|nmi"
    rf"|(?:u\.?s\.?(?:[ _-]?survey)?|international|intl)[ _-]?{_FOOT}|{_FOOT}[ _]?us|[si]ft"
    r"|px|pixels?|°|deg|degrees?|m?rad|(?:milli)?radians?|s?moa|arcmin|arcsec|iphy|mils?)(?:\^?2)?"
)
_IN_BRACKETS = r"[(\[]\s*([^()\[\]]*?)\s*[)\]]"
_NAME_AND_UNIT = (rf"(.+?)\s*{_IN_BRACKETS}", rf"(.+?)(?:\s+in)?[\s_./]+({_UNIT})")


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip()


def name_key(name: str) -> str:
    """A name without its case, spaces and punctuation: "Sigma X", "sigma_x" and "SIGMA.X" are one."""
    return "".join(filter(str.isalnum, _folded(name).casefold()))


def is_unit(text: str) -> bool:
    return bool(re.fullmatch(_UNIT, _folded(text), re.IGNORECASE))


def unbracketed(text: str) -> str | None:
    """What is within the brackets, if they enclose the whole text."""
    match = re.fullmatch(_IN_BRACKETS, text.strip())
    return match[1] if match else None


def split_unit(name: str) -> tuple[str, str]:
    """Each of "x (mm)", "x [mm]", "x in mm" and "x_mm" gives ("x", "mm"). Brackets may hold anything."""
    text = re.sub(rf"(?i)\b{_FOOT} ?\(US\)", "ftUS", _folded(name))
    matches = (re.fullmatch(pattern, text, re.IGNORECASE) for pattern in _NAME_AND_UNIT)
    return next(((match[1], match[2]) for match in matches if match), (name, ""))
