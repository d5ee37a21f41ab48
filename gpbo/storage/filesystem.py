"""A study's file needs a file system with locks. Without them, SQLite reports a full disk, or a file in use."""

import os
from pathlib import Path

from gpbo.system import platforms


def require_locks(path: Path, name: str) -> None:
    folder = next(filter(os.path.isdir, path.parents), path)
    if not platforms.lacks_locks(folder):
        return
    import psutil

    mounts = [mount for mount in psutil.disk_partitions(all=True) if folder.is_relative_to(mount.mountpoint)]
    # The last of equals, as a later mount hides an earlier one.
    mount = max(reversed(mounts), key=lambda mount: len(mount.mountpoint), default=None)
    system = f"the {mount.fstype} file system at {mount.mountpoint}" if mount else f"the file system of {folder}"
    raise OSError(
        f"{name} cannot be kept safe on {system}, which has no locks; "
        "give a path on another, such as a local disk, or have it mounted with locks"
    )
