"""Patterns that tell a column's role from its heading, and the meanings of censoring flags.

A heading is split into words, so that DEATH_EVENT, isCensored and "Time (min)" are all matched in
the same way. If the patterns miss a column that matters, its values can still lead to an error in
samples/roles.py or a warning in samples/reading.py.
"""

import re
from collections.abc import Collection

from .cells import parse_number, plain_name, tidy

_UNITS = (
    "ns|us|ms|s|secs?|seconds?|millis|milliseconds?|mins?|minutes?|h|hrs?|hours?|days?|wks?|weeks?"
    "|months?|yrs?|years?|cycles?|steps?"
)
_IS, _FLAG = "(is|was|has|did|had)?", "(flag|ind|indicator|observed|occurred|status|yn|01)?"
_ENDS = (
    "events?|deaths?|dead|died|deceased|fail|failed|failures?|churn|churned|uncensored|ereignis|tod"
)
_COUNTS = "n|counts?|cnt|freq|freqs|frequency|frequencies|occurrences|tally|anzahl|h[aä]e?ufigkeit"
SHARES = "proportions?|prop|shares?|fraction|percent|percentage|pct|%|prob|probability|pmf|anteil"
_MEMBERS = "obs|observations?|samples?|cases?|patients?|subjects?|people|units?|rows?|calls?|jobs?"
_TIME = "(time|age|t|day|days)?"

# The patterns below are for `is_named`: each must match a whole heading, with its words joined.
CENSORED = f"{_IS}(right)?(censored|cnsr|suspended|zensiert){_FLAG}"
EVENT = f"{_IS}({_ENDS}|status|observed|ended|fustat|vitalstatus){_FLAG}"
EVENT_LETTER = "e|d|delta|δ"
# Under these headings, some authors write 1 for a censored lifetime and others for an ended one.
AMBIGUOUS_FLAG = f"{_IS}(right)?(cens|censor|censoring|censure|alive|survived|suspensions?){_FLAG}"
WEIGHTS = (
    f"(rel|relative|abs|absolute|case|sample|sampling)?({_COUNTS}|{SHARES}|weights?)"
    f"|(n|no|num|number|count)(of)?({_MEMBERS})|({_MEMBERS})count"
)
MAYBE_WEIGHTS = "w|wt|wts|wgt|[fps]w(eight)?|ipw|(survey|freq)weights?"
ENTRY = (
    f"{_TIME}(at|of)?(delayed|late)?(entry|enter|entered|lefttrunc[a-z]*|ltrunc|truncleft){_TIME}"
)
MAYBE_ENTRY = f"{_TIME}(at|of)?(start|begin|trunc|truncation|truncated){_TIME}|t0|time[01]|tl"
RIGHT_TRUNCATION = f"truncatedat|{_TIME}(righttrunc[a-z]*|rtrunc|truncright){_TIME}"
LOWER = f"(bin|interval|time|t)?(lower|left|low|lo|lb)(bound|edge|end|limit)?({_UNITS})?|binstart|l"
UPPER = (
    f"(bin|interval|time|t)?(upper|right|high|hi|ub)(bound|edge|end|limit)?({_UNITS})?|binend|[ru]"
)
RUNNING_TOTALS = (
    f"cdf|ecdf|percentiles?|quantiles?|cum(ul|ulative)?({_COUNTS}|{SHARES}|{_MEMBERS})?"
)
SURVIVAL = "sf|surv|survival|kmestimate"

# The patterns below are for `has_word`: each may match any one word of a heading.
ENDINGS = f"{_ENDS}|cens[a-z]*|cnsr|outcome|relapsed?|recurrence"
TALLIES = f"{_COUNTS}|{SHARES}|weights?|num|number|qty|quantity|cases|density"
STRONG_DURATION = (
    "[a-z]*times?|durations?|dur|dauer|dur[eé]e|tenure|elapsed|latency|ttf|tte|aval|los"
)
DURATION = f"{STRONG_DURATION}|wait|waiting|delay|length|stay|stop|exit|age|(?!s$|h$)({_UNITS})"
IDENTIFIER = "id|no|nr|code|key|index|agent|name"
# These words show that a heading such as "cause of death" or "body weight" is no flag or count.
UNRELATED = (
    f"{IDENTIFIER}|type|kind|date|cause|reason|prior|previous|history|family|rate|kg|lbs?|g|body"
)
POINT_IN_TIME = "start|end|arrival|stamp|timestamp|date|datetime|clock|created"

_TRUE = dict.fromkeys(("true", "t", "yes", "y", "wahr", "ja", "vrai", "oui"), 1.0)
_FALSE = dict.fromkeys(("false", "f", "no", "n", "falsch", "nein", "faux", "non"), 0.0)
_HAS_ENDED = re.compile(rf"(1:)?({_ENDS}|ended|observed|exact|completed?|done)")
_GOES_ON = re.compile(
    r"(0:)?(right.?)?(cens|censored|alive|living|suspen\w+|running|ongoing|active)"
)


def words_of(heading: str) -> list[str]:
    """Split a heading into case-folded words, at punctuation, spaces and camelCase humps."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(heading[:300]))
    return re.findall(r"[^\W_]+|%", plain_name(spaced))


def is_named(heading: str, pattern: str) -> bool:
    """Return whether the pattern matches the whole heading, with the heading's words joined.

    A remark in brackets is left out, as in "Status (1 = dead)".
    """
    bare = re.sub(r"(?<=\S)\s*[(\[].*", "", heading)
    return bool(re.fullmatch(pattern, "".join(words_of(bare))))


def has_word(heading: str, pattern: str) -> bool:
    """Return whether the pattern matches any one word of the heading."""
    return any(re.fullmatch(pattern, word) for word in words_of(heading))


def unit_of(heading: str) -> str | None:
    """Return the unit of time that a heading names, or None. A lone "s" or "h" names none."""
    words = words_of(heading)
    units = [word for word in words if re.fullmatch(_UNITS, word)]
    return units[-1] if units and (len(words) > 1 or len(units[-1]) > 1) else None


def truth_of(cell: str) -> float | None:
    """Return 1 for a word such as "yes", 0 for one such as "no", else the number or None."""
    word = plain_name(cell)
    return _TRUE.get(word, _FALSE.get(word, parse_number(cell)))


def ending_of(cell: str, distinct: Collection[str]) -> float | None:
    """Return 1 if a word says that the lifetime ended, 0 if it says censored, and else None.

    `distinct` holds the distinct cells of the word's column.
    """
    word = plain_name(cell)
    if len(distinct) == 2 and {plain_name(x) for x in distinct} in ({"f", "s"}, {"f", "c"}):
        return 1.0 if word == "f" else 0.0  # F is a failure, S is suspended and C is censored.
    if _HAS_ENDED.fullmatch(word):
        return 1.0
    return 0.0 if _GOES_ON.fullmatch(word) else None
