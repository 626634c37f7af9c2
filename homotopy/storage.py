"""The folder for things that are computed once and kept: compiled kernels and start solutions."""

import os
import tempfile
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path | None:
    """A folder of that name that can be written to, or None where the machine offers none."""
    root = Path(os.environ.get("LINKMODES_CACHE") or platformdirs.user_cache_dir("linkmodes"))
    if _is_writable(root / name):
        return root / name
    spare = _private_temporary_folder()
    return spare / name if spare and _is_writable(spare / name) else None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _private_temporary_folder() -> Path | None:
    try:
        if not hasattr(os, "getuid"):  # Windows gives each user a temporary folder
            return Path(tempfile.gettempdir()) / "linkmodes"
        folder = Path(tempfile.gettempdir()) / f"linkmodes-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    # Machine code is loaded from here, so nobody else may be able to write to it.
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o022 else None
