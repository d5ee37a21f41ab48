"""A tiny process that outlives gpbo by a moment, to clear up after a `kill -9`.

It is run as a script, and imports nothing of gpbo. Each line of its input is [wanted, item], where an item is the id of
a process group or the path of a folder. The input ends when gpbo does, and all that is still wanted is then removed.
"""

import json
import os
import shutil
import signal
import sys
from contextlib import suppress


def end_group(leader: int) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)


def main() -> None:
    items: set[int | str] = set()
    for line in sys.stdin:
        wanted, item = json.loads(line)
        (items.add if wanted else items.discard)(item)
    for item in items:
        if isinstance(item, int):
            end_group(item)
    for item in items:
        if isinstance(item, str):
            shutil.rmtree(item, ignore_errors=True)


if __name__ == "__main__":
    main()
