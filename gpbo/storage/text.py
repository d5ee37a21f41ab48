"""Users' files as text, however they were saved."""

import codecs
from collections.abc import Iterable

from gpbo.checks import suggestion

# UTF-32 comes first, as its mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
ARCHIVES = (b"\x1f\x8b", b"SQLite format", b"PAR1")
CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950, 850)),
    "mac_roman",
)
SAMPLE_BYTES = 2**18


def unicode_text(content: bytes) -> str | None:
    """None unless the file is in one of Unicode's encodings, which cannot be mistaken."""
    encoding = next((encoding for mark, encoding in MARKS if content.startswith(mark)), None)
    head = content[:200]
    if encoding is None and head.count(0) > len(head) / 4:  # UTF-16 without a mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return _decoded(content, encoding or "utf-8")


def decode(content: bytes, expected: Iterable[str], encoding: str | None = None) -> str:
    """A small file fits many code pages. The right one spells the `expected` words, such as names and choices."""
    if content.startswith(ARCHIVES):
        raise ValueError("this is a compressed or binary file; unpack it, or save it as CSV")
    if encoding is not None:
        return _as_stated(content, encoding)
    if (text := unicode_text(content)) is not None:
        return text
    import charset_normalizer

    # Only lines that are not plain ASCII tell code pages apart.
    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())[:SAMPLE_BYTES]
    words = {word.casefold() for word in expected if not word.isascii()}
    guesses = [match.encoding for match in charset_normalizer.from_bytes(sample, cp_isolation=list(CODE_PAGES))]

    def words_spelt(candidate: str) -> int:
        folded = sample.decode(candidate, errors="replace").casefold()
        return sum(word in folded for word in words)

    for candidate in sorted([*guesses, *CODE_PAGES], key=words_spelt, reverse=True):
        if (text := _decoded(content, candidate)) is not None:
            return text
    raise ValueError("its encoding is not known; save it as UTF-8, or give --encoding")


def _as_stated(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; {suggestion(encoding, ('utf-8', *CODE_PAGES))}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not {encoding}; give another --encoding, or none") from None


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError:
        return None
