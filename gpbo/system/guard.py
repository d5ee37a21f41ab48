"""A tiny process that outlives gpbo by a moment, to clear up after a `kill -9`.

It is run as a script, and imports nothing of gpbo. Each line of its input is [wanted, item], where an item is the id of
a process group or the start of a folder's path. The input ends when gpbo does, and all that is still wanted is then
removed.
"""

import glob
import json
import os
import runpy
import shutil
import signal
import sys
import time


def main() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a batch scheduler sends it to every process of a job at once
    end_group = runpy.run_path(os.path.join(os.path.dirname(__file__), "platforms.py"))["end_group"]
    items: set[int | str] = set()
    for line in sys.stdin:
        wanted, item = json.loads(line)
        (items.add if wanted else items.discard)(item)
    for item in items:
        if isinstance(item, int):
            end_group(item)
    for pause in (0, 1):  # a dying program may still write a file
        folders = [path for item in items if isinstance(item, str) for path in glob.glob(glob.escape(item) + "*")]
        time.sleep(pause if folders else 0)
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
