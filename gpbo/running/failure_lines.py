"""Watching all that a program writes for a line that says it has failed."""

import codecs
import re
from pathlib import Path

from gpbo.running.output import COLOUR, LONGEST_QUOTE, encoding_of

PIECE_BYTES = 2**16


class FailureLines:
    """Is fed a stream in pieces, as only the end of a long output is held. `found` is the first line that matches."""

    def __init__(self, pattern: re.Pattern[str] | None) -> None:
        self.found: str | None = None
        self._pattern, self._rest = pattern, ""
        self._decoder: codecs.IncrementalDecoder | None = None

    def feed(self, piece: bytes) -> None:
        """An empty piece ends the stream."""
        if self._pattern is None or self.found is not None:
            return
        self._decoder = self._decoder or codecs.getincrementaldecoder(encoding_of(piece))(errors="replace")
        text = self._rest + self._decoder.decode(piece, final=not piece)
        *lines, rest = re.split(r"\r\n|[\r\n]", text)
        # A line without end is searched in stretches that overlap.
        is_due = not piece or len(rest) > PIECE_BYTES
        self._rest = rest[-PIECE_BYTES // 2 :] if is_due else rest
        for line in filter(None, [*lines, rest] if is_due else lines):
            if match := self._pattern.search(line := COLOUR.sub("", line)):
                self.found = line[max(match.start() - LONGEST_QUOTE // 2, 0) :][:LONGEST_QUOTE].strip()
                return


def failure_line_in(path: Path, pattern: re.Pattern[str] | None) -> str | None:
    lines = FailureLines(pattern)
    with path.open("rb") as file:
        while lines.found is None and (piece := file.read(PIECE_BYTES)):
            lines.feed(piece)
    lines.feed(b"")
    return lines.found
