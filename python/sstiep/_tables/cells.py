"""Parsing of one cell of a table: numbers, durations and names, as people write them."""

import math
import re
import unicodedata
from collections.abc import Sequence

SAMPLED_CELLS = 100
"""How many cells at the top of a column are examined to tell what the column holds."""

NAMED_AT_MOST = 12
"""The most names of columns, keys or labels that one message lists."""

BLANKS = ("", "-", ".", "\u2013", "\u2014")
"""The cells that stand for 0 in a matrix, as people write them or R prints a sparse matrix."""

_SPELLINGS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2044": "/", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | {chr(code + 0xFEE0): chr(code) for code in b"0123456789+-."}  # full-width digits and signs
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
# The most characters that a number or a name may have. The limit keeps the regular expressions
# quick, and keeps the value of a fraction within the range of a double.
_LONGEST_CELL = 300

_NAMES = {
    "lam": ("lambda", "lambdas", "lam", "lamda", "λ", "eigenvalue", "eigenvalues", "pole", "poles"),
    "beta": ("beta", "betas", "β", "weight", "weights"),
}
_MONTHS = "jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
_TOTAL = re.compile(r"(grand |sub-?|row |column )?(totals?|sums?)|summe|gesamt(ergebnis)?")
_CONVERTED = re.compile(rf"true|false|(?:{_MONTHS})[a-z]*[-./ ]*\d[-\d./, ]*", re.I)


def tidy(cell: str) -> str:
    """Strip a cell, drop invisible characters, and make Unicode signs, digits and spaces ASCII."""
    return cell.translate(_SPELLINGS).strip()


def parse_number(cell: str) -> float | None:
    """Return the value of a decimal, a percentage or a fraction, or None for any other cell.

    The decimal mark may be a point or a comma. A value that is not finite gives None too.
    """
    if len(cell) > _LONGEST_CELL and len(cell.strip()) > _LONGEST_CELL:
        return None
    text = tidy(cell)
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if fraction := _FRACTION.fullmatch(text):
        return int(fraction[1]) / int(fraction[2]) if int(fraction[2]) else None
    if not (plain := _PLAIN.fullmatch(text)):
        return None
    digits, exponent = plain[1].replace(",", "."), int(plain[2] or 0)
    if plain[3]:  # The number ends in a percent sign.
        exponent -= 2
    value = float(f"{digits}e{exponent}")
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return parse_number(cell) is not None


def parse_duration(cell: str) -> float | None:
    """Return a duration in seconds, or None if the cell is no duration.

    The cell may be h:mm:ss with or without days in front, or like "1h 30min", or like ISO 8601's
    "PT90M".
    """
    text = tidy(cell[:_LONGEST_CELL]).lower()
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (
            float((x or "0").replace(",", ".")) for x in clock.groups()
        )
        return ((24 * days + hours) * 60 + minutes) * 60 + seconds
    if re.fullmatch(r"p([\d.]+d)?(t([\d.]+[hms])+)?", text):
        text = text[1:].replace("t", "")
    elif re.fullmatch(r"[\d.]+ ?m", text):  # "5m" may be minutes, months, metres or millions.
        return None
    if not _SPANS.fullmatch(text):
        return None
    return sum(float(number) * _SECONDS[unit] for number, unit in re.findall(_SPAN, text))


def is_value(cell: str) -> bool:
    """Return whether a cell is a number or a duration, counting the ambiguous form 12:30."""
    return is_number(cell) or parse_duration(cell) is not None or bool(SHORT_CLOCK.fullmatch(cell))


def parse_complex(cell: str) -> complex | None:
    """Return a real or complex number, or None if the cell is no number.

    The notations of R, Python, MATLAB, Julia and Excel are understood. A real value is a float.
    """
    if (number := parse_number(cell)) is not None or len(cell) > _LONGEST_CELL:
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
    """Return the index of the first cell, such as 1,234, whose mark may separate thousands.

    The mark counts as a decimal mark if the cells use no other, and if it is a point or some cell,
    such as 0,5, can only be a decimal. Return None if no cell is in doubt.
    """
    texts = list(map(tidy, cells))
    marks = [text[max(text.rfind("."), text.rfind(",")) :][:1] for text in texts]
    unclear = [bool(_MAYBE_THOUSANDS.fullmatch(text)) for text in texts]
    used_marks = set(marks) & set(".,")
    decimal_marks = {mark for mark, doubt in zip(marks, unclear, strict=True) if not doubt} | {"."}
    for i, mark in enumerate(marks):
        if unclear[i] and (used_marks - {mark} or mark not in decimal_marks):
            return i
    return None


def nfc_normalized(name: str) -> str:
    """Return `name` in Unicode's composed form, so that both spellings of an accent match."""
    return unicodedata.normalize("NFC", name)


def folded(text: str) -> str:
    """Return the text case-folded and in Unicode's normal form NFKC, for comparing names."""
    return unicodedata.normalize("NFKC", text).casefold()


def plain_name(cell: str) -> str:
    """Return a name case-folded, without the quotes and other punctuation at its ends."""
    return folded(tidy(cell[:_LONGEST_CELL])).strip(" #$\\'\"*:=")


def bare_name(name: str) -> str:
    """Return a heading case-folded, without spaces or a unit: "Time (min)" gives "time"."""
    return re.sub(r"\s*[(\[][^=<]*[)\]]$", "", plain_name(name)).replace(" ", "")


def is_total(cell: str) -> bool:
    """Return whether a cell is the label of a total, such as "Sum" or "Grand total"."""
    return bool(_TOTAL.fullmatch(plain_name(cell)))


def column_name(cell: str) -> str | None:
    """Return "lam" or "beta" for a heading such as "Lambda", "β" or "lam_i", else None."""
    subscript = r"(_\{?[ijk]\}?|(?<=[λβ])[ijk])?\s*([(\[][-λβijk]?[)\]])?$"
    text = re.sub(subscript, "", plain_name(cell), count=1)
    return next((name for name, spellings in _NAMES.items() if text in spellings), None)


def _spreadsheet_may_convert(name: str) -> bool:
    """Return whether a spreadsheet may take a name for a formula, number, date or truth value."""
    return not name[:1].isalpha() or bool(_CONVERTED.fullmatch(name))


def guarded(name: str) -> str:
    """Prefix an apostrophe to a name that a spreadsheet would otherwise not keep as text."""
    return f"'{name}" if _spreadsheet_may_convert(name) else name


def unguarded(cell: str) -> str:
    """Remove the leading apostrophe that `guarded` adds to protect a name in a spreadsheet."""
    return (
        cell[1:]
        if len(cell) > 1 and cell[0] == "'" and _spreadsheet_may_convert(cell[1:])
        else cell
    )
