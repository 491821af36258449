"""Numbers and column names, as people write them."""

import math
import re
import unicodedata

_SPELLINGS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2044": "/", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | {chr(code + 0xFEE0): chr(code) for code in b"0123456789+-."}  # full-width forms
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
)
_PLAIN = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:[ed]([+-]?\d{1,4}))?( ?%)?", re.I | re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+", re.A)
_FRACTION = re.compile(r"([+-]?\d+) ?/ ?(\d+)", re.A)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.A)
_LONGEST = 300  # characters; keeps the patterns quick, and a fraction within a double's range

_NAMES = {
    "lam": ("lambda", "lambdas", "lam", "lamda", "λ", "eigenvalue", "eigenvalues", "pole", "poles"),
    "beta": ("beta", "betas", "β", "weight", "weights"),
}


def tidy(cell: str) -> str:
    return cell.translate(_SPELLINGS).strip()


def parse_number(cell: str) -> float | None:
    """Read a finite decimal (with a point or a comma), percentage or fraction; else None."""
    text = tidy(cell)
    if len(text) > _LONGEST:
        return None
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


def first_ambiguous(cells: list[str]) -> int | None:
    """Find a cell such as 1,234 among cells that use the other mark for decimals."""
    texts = list(map(tidy, cells))
    marks = [next((c for c in reversed(text) if c in ".,"), "") for text in texts]
    unclear = [bool(_MAYBE_THOUSANDS.fullmatch(text)) for text in texts]
    used = set(filter(None, marks))
    return next((i for i, mark in enumerate(marks) if unclear[i] and used - {mark}), None)


def column_name(cell: str) -> str | None:
    """Return "lam" or "beta" for a heading that means one, such as "Lambda", "β" or "lam_i"."""
    text = unicodedata.normalize("NFKC", tidy(cell[:_LONGEST])).casefold().strip(" #$\\'\"*:=")
    text = re.sub(r"(_\{?[ijk]\}?|(?<=[λβ])[ijk])?\s*([(\[][-λβijk]?[)\]])?$", "", text, count=1)
    return next((name for name, spellings in _NAMES.items() if text in spellings), None)
