"""Run notebooks from top to bottom, and save them with their outputs.

python notebooks/remake.py        # all
python notebooks/remake.py 1 4    # those whose names start so
"""

import os
import sys
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient


def execute(notebook: nbformat.NotebookNode, folder: Path) -> nbformat.NotebookNode:
    # With no folders to search, the only kernel is that of this interpreter.
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    # The kernel only shows pictures with a backend of its own.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    client = NotebookClient(notebook, km=manager, timeout=None, record_timing=False, coalesce_streams=True)
    return client.execute(cwd=str(folder), env=environment, cleanup_kc=True)


def main() -> None:
    folder = Path(__file__).parent
    paths = [path for path in sorted(folder.glob("*.ipynb")) if path.name.startswith(tuple(sys.argv[1:]) or "")]
    if not paths:
        sys.exit(f"no notebook's name starts with {' or '.join(sys.argv[1:])}")
    os.environ.pop("GPBO_QUICK", None)
    for path in paths:
        print(path.name, flush=True)
        nbformat.write(execute(nbformat.read(path, as_version=4), folder), path)


if __name__ == "__main__":
    main()
