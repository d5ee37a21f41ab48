"""The last values that a user's pattern stands for, also where it was written for tamer numbers than came."""

import re
from collections import deque

NOT_FINITE = r"(?i:[-+]?(?:nan(?:\(\w*\))?|inf(?:inity)?|1\.#(?:ind|inf|qnan|snan)\d*))|NA"
NUMBER = r"[-+]?(?:\d+\.\d+|\d+\.?(?=[eEdD][-+]?\d)|\d+|\.\d+)(?:[eEdD][-+]?\d+|(?<=\d{2})[-+]\d{3})?"
# Fortran fills a field with asterisks if its number does not fit.
VALUE = re.compile(rf"(?<![\w.])(?:(?P<not_finite>{NOT_FINITE})(?!\w)|(?P<stars>\*{{3,}})|{NUMBER}(?!\.?\d))")
PLAIN = re.compile(r"[\d.]+")
# Each value after the last match costs a search, and a program may print a large table there.
MOST_LATER_VALUES = 2000
MOST_CONTEXT = 500


def last_values(text: str, pattern: re.Pattern[str]) -> dict[str | int, str]:
    """By the names of its groups, or else one by its number. Empty if nothing matches."""
    found: dict[str | int, re.Match[str]] = {}
    for match in reversed(list(pattern.finditer(text))):
        groups = _groups(match)
        # Alternatives have matches of their own. An optional group that the last match lacks is not made up for.
        if found.keys().isdisjoint(groups):
            found |= dict.fromkeys(groups, match)
        if found and len(found) >= len(pattern.groupindex):
            break
    order: list[str | int] = [name for name in pattern.groupindex if name in found] or list(found)
    return {group: _later_value(found[group], group) or _whole_value(found[group], group) for group in order}


def _groups(match: re.Match[str]) -> list[str | int]:
    if match.re.groupindex:
        return [name for name, part in match.groupdict().items() if part]
    return [next((number for number, part in enumerate(match.groups(), 1) if part is not None), 0)]


def _whole_value(match: re.Match[str], group: str | int) -> str:
    """A pattern of digits takes only a part of 1.5e-03, or of -2."""
    text, (start, end) = match.string, match.span(group)
    for value in VALUE.finditer(text, max(start - MOST_CONTEXT, 0), end + MOST_CONTEXT):
        if value.start() <= start < end <= value.end():
            # What the pattern itself matches beside the group was left out on purpose.
            return text[value.start() if start == match.start() else start : value.end() if end == match.end() else end]
    return match[group]


def _later_value(match: re.Match[str], group: str | int) -> str | None:
    """The last one that stands where the group would, had it looked like the one that did match."""
    if not VALUE.fullmatch(match[group].strip()):
        return None
    last, not_finite = (deque[re.Match[str]](maxlen=MOST_LATER_VALUES) for _ in range(2))
    for value in VALUE.finditer(match.string, match.end()):
        (not_finite if value["not_finite"] else last).append(value)
    later = sorted([*last, *not_finite], key=lambda value: -value.start())
    return next((value[0] for value in later if _is_alike(value, match, group) and _fits(value, match, group)), None)


def _is_alike(value: re.Match[str], match: re.Match[str], group: str | int) -> bool:
    """A pattern with words of its own says where a value stands. Without them, the rest of its line has to."""
    is_plain = PLAIN.fullmatch(value[0])
    if is_plain and "." in value[0] and not match.re.groupindex:
        return False
    if not is_plain and re.search(r"[^\W\d]|[=:]", VALUE.sub("", match[0])):
        return True
    before, after = _around(value.string, value.span())
    if value["not_finite"] and not after.strip():
        return True
    earlier = _whole_line(match.string, match.span(group))
    return _shape(before + value[0] + after) == _shape(earlier)


def _fits(value: re.Match[str], match: re.Match[str], group: str | int) -> bool:
    stand_in, lines = match[group].strip(), match[0].count("\n")

    def tamed(part: str) -> str:
        return VALUE.sub(lambda other: other[0] if PLAIN.fullmatch(other[0]) else stand_in, part)

    before, after = map(tamed, _around(value.string, value.span(), lines))
    for found in match.re.finditer(before + stand_in + after):
        if found.start(group) <= len(before) and found.end(group) >= len(before) + len(stand_in):
            return found[group].strip() == stand_in
    return False


def _around(text: str, span: tuple[int, int], lines: int = 0) -> tuple[str, str]:
    """The rest of the span's line on either side, and so many further lines."""
    reach = MOST_CONTEXT * (lines + 1)
    before, after = text[max(span[0] - reach, 0) : span[0]], text[span[1] : span[1] + reach]
    return "\n".join(before.split("\n")[-lines - 1 :]), "\n".join(after.split("\n")[: lines + 1])


def _whole_line(text: str, span: tuple[int, int]) -> str:
    before, after = _around(text, span)
    return before + text[span[0] : span[1]] + after


def _shape(line: str) -> list[str]:
    return VALUE.sub(" 0 ", line).split()


def suggested_pattern(line: str) -> str | None:
    """One that reads the numbers of this line. None if it has none, or many."""
    values = [value for value in VALUE.finditer(line) if not value["stars"]]
    if not 1 <= len(values) <= 6:
        return None
    ends = [0, *(end for value in values for end in value.span()), len(line)]
    between = [
        re.sub(r"(\\\s)+", r"\\s+", re.escape(line[start:end]))
        for start, end in zip(ends[::2], ends[1::2], strict=True)
    ]
    names = ["value", *(f"metric{number}" for number in range(2, len(values) + 1))]
    groups = [r"(\S+)"] if len(values) == 1 else [rf"(?P<{name}>\S+)" for name in names]
    return r"^\s*" + "".join(part + group for part, group in zip(between, [*groups, ""], strict=True)) + r"\s*$"
