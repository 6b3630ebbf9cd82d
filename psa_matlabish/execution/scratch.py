"""A student's scratch folder, which may hold anything by the time we look at it."""

import contextlib
import os
from pathlib import Path

PREFIX = "psa-code-"
MOST_FILE_BYTES = 16_000_000
MOST_SCRATCH_BYTES = 200_000_000
MOST_SCRATCH_FILES = 5000


def users_cache() -> Path:
    """For what is slow to make and may be deleted at any time. Students' code cannot reach it."""
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))


def is_overfull(folder: Path) -> bool:
    """A folder that cannot be looked into could hold anything, so it counts as full."""
    size, count, waiting = 0, 0, [str(folder)]
    while waiting:
        try:
            with os.scandir(waiting.pop()) as entries:
                for entry in entries:
                    count += 1
                    size += entry.stat(follow_symlinks=False).st_size
                    if size > MOST_SCRATCH_BYTES or count > MOST_SCRATCH_FILES:
                        return True
                    if entry.is_dir(follow_symlinks=False):
                        waiting.append(entry.path)
        except (FileNotFoundError, NotADirectoryError):  # changed as we looked
            continue
        except OSError:
            return True
    return False


def give(folder: Path, user: int) -> None:
    for parent, _, files in os.walk(folder):
        for name in (".", *files):
            os.chown(os.path.join(parent, name), user, user)


def remove(folder: Path) -> None:
    """Like shutil.rmtree, but also for folders without permissions, or nested deeper than a path can say."""
    waiting, moved = [str(folder)], 0
    while waiting:
        current = waiting.pop()
        with contextlib.suppress(OSError):
            with os.scandir(current) as listing:
                entries = list(listing)
            for entry in entries:
                if not entry.is_dir(follow_symlinks=False):
                    os.unlink(entry.path)
                    continue
                moved += 1
                waiting.append(f"{folder}-{os.getpid()}-{moved}")
                os.chmod(entry.path, 0o700)
                os.rename(entry.path, waiting[-1])
            os.rmdir(current)
