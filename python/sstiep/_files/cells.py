"""Numbers and names, as people write them."""

import math
import re
import unicodedata
from collections.abc import Sequence

_SPELLINGS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2044": "/", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | {chr(code + 0xFEE0): chr(code) for code in b"0123456789+-."}  # full-width forms
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
)
_PLAIN = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:[ed]([+-]?\d{1,4}))?( ?%)?", re.I | re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+", re.A)
_FRACTION = re.compile(r"([+-]?\d+) ?/ ?(\d+)", re.A)
_COMPLEX = re.compile(
    r"(?:(.*?[^eEdD ]) *(?=[+-]))?([+-]?) *([^+-]*(?:[eEdD][+-]\d+)?) ?\*?(?:im|[ijI])"
)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.A)
_CLOCK = re.compile(r"(?:(\d+) ?(?:days?|d),? *)?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.A)
SHORT_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d(?:\.\d{1,9})?)", re.A)
_SECONDS = {
    name: seconds
    for names, seconds in (
        ("ns", 1e-9),
        ("us \u00b5s \u03bcs", 1e-6),
        ("ms", 1e-3),
        ("seconds second secs sec s", 1.0),
        ("minutes minute mins min m", 60.0),
        ("hours hour hrs hr h", 3600.0),
        ("days day d", 86400.0),
        ("weeks week", 604800.0),
    )
    for name in names.split()
}
_SPAN = rf"(\d+(?:\.\d+)?) ?({'|'.join(_SECONDS)})(?![a-z])"
_SPANS = re.compile(rf"(?:{_SPAN} ?)+", re.A)
_LONGEST = 300  # characters; keeps the patterns quick, and a fraction within a double's range

_NAMES = {
    "lam": ("lambda", "lambdas", "lam", "lamda", "λ", "eigenvalue", "eigenvalues", "pole", "poles"),
    "beta": ("beta", "betas", "β", "weight", "weights"),
}
_MONTHS = "jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
_CONVERTED = re.compile(rf"true|false|(?:{_MONTHS})[a-z]*[-./ ]*\d[-\d./, ]*", re.I)


def tidy(cell: str) -> str:
    return cell.translate(_SPELLINGS).strip()


def parse_number(cell: str) -> float | None:
    """Read a finite decimal (with a point or a comma), percentage or fraction; else None."""
    if len(cell) > _LONGEST and len(cell.strip()) > _LONGEST:
        return None
    text = tidy(cell)
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if fraction := _FRACTION.fullmatch(text):
        return int(fraction[1]) / int(fraction[2]) if int(fraction[2]) else None
    if not (plain := _PLAIN.fullmatch(text)):
        return None
    digits, exponent = plain[1].replace(",", "."), int(plain[2] or 0)
    if plain[3]:  # a percentage
        exponent -= 2
    value = float(f"{digits}e{exponent}")
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return parse_number(cell) is not None


def parse_duration(cell: str) -> float | None:
    """Seconds, from h:mm:ss with any days in front, from 1h 30min, or from ISO 8601's PT90M."""
    text = tidy(cell[:_LONGEST]).lower()
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (
            float((x or "0").replace(",", ".")) for x in clock.groups()
        )
        return ((24 * days + hours) * 60 + minutes) * 60 + seconds
    if re.fullmatch(r"p([\d.]+d)?(t([\d.]+[hms])+)?", text):
        text = text[1:].replace("t", "")
    elif re.fullmatch(r"[\d.]+ ?m", text):  # minutes, months, metres or millions
        return None
    if not _SPANS.fullmatch(text):
        return None
    return sum(float(number) * _SECONDS[unit] for number, unit in re.findall(_SPAN, text))


def is_value(cell: str) -> bool:
    """A number, or what may be a duration."""
    return is_number(cell) or parse_duration(cell) is not None or bool(SHORT_CLOCK.fullmatch(cell))


def parse_complex(cell: str) -> complex | None:
    """Read a number that may be complex, as R, Python, MATLAB, Julia and Excel write it."""
    if (number := parse_number(cell)) is not None or len(cell) > _LONGEST:
        return number
    text = tidy(cell)
    parts = _COMPLEX.fullmatch(text[1:-1] if text[:1] + text[-1:] == "()" else text)
    if parts is None or not parts[3]:
        return None
    real, imaginary = parse_number(parts[1] or "0"), parse_number(parts[2] + parts[3])
    if real is None or imaginary is None:
        return None
    return complex(real, imaginary) if imaginary else real


def first_ambiguous(cells: Sequence[str]) -> int | None:
    """Find a cell such as 1,234, unless the others show that its mark is a decimal one."""
    texts = list(map(tidy, cells))
    marks = [text[max(text.rfind("."), text.rfind(",")) :][:1] for text in texts]
    unclear = [bool(_MAYBE_THOUSANDS.fullmatch(text)) for text in texts]
    used = set(marks) & set(".,")
    shown = {
        ".",
        *(mark for mark, is_unclear in zip(marks, unclear, strict=True) if not is_unclear),
    }
    return next(
        (i for i, mark in enumerate(marks) if unclear[i] and (used - {mark} or mark not in shown)),
        None,
    )


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def plain_name(cell: str) -> str:
    return folded(tidy(cell[:_LONGEST])).strip(" #$\\'\"*:=")


def column_name(cell: str) -> str | None:
    """Return "lam" or "beta" for a heading that means one, such as "Lambda", "β" or "lam_i"."""
    subscript = r"(_\{?[ijk]\}?|(?<=[λβ])[ijk])?\s*([(\[][-λβijk]?[)\]])?$"
    text = re.sub(subscript, "", plain_name(cell), count=1)
    return next((name for name, spellings in _NAMES.items() if text in spellings), None)


def _is_converted(name: str) -> bool:
    """Whether a spreadsheet may take this for a formula, a number, a date or a truth value."""
    return not name[:1].isalpha() or bool(_CONVERTED.fullmatch(name))


def guarded(name: str) -> str:
    """An apostrophe keeps a name text in a spreadsheet."""
    return f"'{name}" if _is_converted(name) else name


def unguarded(cell: str) -> str:
    return cell[1:] if len(cell) > 1 and cell[0] == "'" and _is_converted(cell[1:]) else cell
