"""How much gpbo takes in. Each limit lies well above real use, so that a wrong file is refused and not chewed on."""

from pathlib import Path

MOST_PARAMETERS = 10_000
MOST_WORKERS = 10_000
MOST_DATA = 10_000  # observed values. Each run's are held, and an emulator's time grows in proportion
MOST_ROWS = 1_000_000
MOST_CELLS = 50_000_000  # of a sheet, from A1 to its last row and column
STUDY_FILE_BYTES = 2 * 2**20
TABLE_BYTES = 512 * 2**20  # also of a workbook once it is unpacked
# Of a program's standard output, the end is held. Its result file and its input templates may be as large.
OUTPUT_BYTES = 8 * 2**20
ERROR_BYTES = 4 * 2**10
# The code and files that go to a cluster are held in memory by its scheduler and by each worker.
PARCEL_BYTES = 256 * 2**20


def at_most(what: str, count: int, limit: int) -> int:
    if count > limit:
        raise ValueError(f"{count:,} {what} are more than the limit of {limit:,}")
    return count


def read_at_most(path: Path, limit: int) -> bytes:
    """The size is looked at first, for speed, and then held to, as a pipe has none."""
    if path.stat().st_size <= limit:
        with path.open("rb") as file:
            if len(content := file.read(limit + 1)) <= limit:
                return content
    raise ValueError(f"{path.name} is larger than the limit of {limit // 2**20} MiB")
