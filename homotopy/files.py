"""Reading text files however they were saved, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import stat
import unicodedata
from pathlib import Path
from typing import NamedTuple, TypeAlias

from homotopy.errors import DEFAULT_LIMITS, InputError, Limits

FilePath: TypeAlias = str | os.PathLike[str]

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# Commonest first. A few odd bytes in a short file fit many code pages equally well, and this order decides.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950", "cp437", "mac_roman")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_DOS_END_OF_FILE = "\x1a"
_SAMPLE_BYTES = 4096
_CHUNK_BYTES = 1 << 20


class Decoded(NamedTuple):
    """The text of a file. If `guessed`, it was in a legacy code page, and only its ASCII part is certain."""

    text: str
    guessed: bool


def read_bytes(path: FilePath, *, limits: Limits = DEFAULT_LIMITS) -> bytes:
    """The content of a file or pipe of at most `limits.max_file_size` bytes."""
    name, content = shown_path(path), bytearray()
    what = f"{name}: the size in bytes"
    try:
        if Path(path).is_dir():
            raise InputError(f"{name} is a directory, not a file")
        with Path(path).open("rb") as file:
            limits.check("max_file_size", os.fstat(file.fileno()).st_size, what)
            # A pipe does not know its size beforehand.
            while chunk := file.read(_CHUNK_BYTES):
                content += chunk
                limits.check("max_file_size", len(content), what)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {cause_of(error)}") from None
    return bytes(content)


def decode(data: bytes, name: str) -> Decoded:
    """`data` as text, without byte-order mark and with `\\n` for line ends. `name` stands for it in messages."""
    marked = next((encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    encoding, guessed = marked or _wide_encoding(data) or "utf-8", False
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"{name} is marked as {marked.upper()}, but is damaged at byte {error.start}") from None
        if b"\0" in data:
            raise InputError(f"{name} is a binary file, not text") from None
        text, guessed = _decode_legacy(data), True
    text = text.lstrip("\ufeff").rstrip("\0" + _DOS_END_OF_FILE)
    if _CONTROL_CHARACTER.search(text):
        raise InputError(f"{name} is a binary file, not text")
    return Decoded(unicodedata.normalize("NFC", unify_line_ends(text)), guessed)


def unify_line_ends(text: str) -> str:
    """`text` with `\\n` for every kind of line end."""
    return re.sub("\r\r?\n|[\r\x85\u2028\u2029]", "\n", text)


def check_writable(path: FilePath) -> None:
    """Refuse a path that `write_whole` could not write, before any work is spent on its content."""
    name = shown_path(path)
    try:
        target = Path(path)
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"{name} is a directory, not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{name} cannot be written: permission denied")
        if _is_stream(target):
            return
        if not target.resolve().parent.is_dir():
            raise InputError(f"{name} cannot be written: its directory does not exist")
        probe = _scratch_beside(target.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{name} cannot be written: {cause_of(error)}") from None


def write_whole(path: FilePath, data: str | bytes) -> None:
    """Write a file whole, or leave what was there untouched. Text is written as UTF-8."""
    check_writable(path)
    content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(content)
        else:
            _replace(Path(path).resolve(), content)
    except OSError as error:
        raise InputError(f"{shown_path(path)} cannot be written: {cause_of(error)}") from None


def shown_path(path: FilePath) -> str:
    """`path` as it may stand in a one-line message."""
    name = os.fspath(path)
    return name if name and name.isprintable() else repr(name)


def cause_of(error: Exception) -> str:
    """What the operating system said, for the end of a one-line message."""
    return (getattr(error, "strerror", None) or str(error)).lower()


def _replace(target: Path, content: bytes) -> None:
    scratch = _scratch_beside(target)
    try:
        with scratch.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            scratch.chmod(stat.S_IMODE(target.stat().st_mode))
        scratch.replace(target)
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def _scratch_beside(target: Path) -> Path:
    # A rename is atomic only within one file system.
    return target.with_name(f".{os.urandom(8).hex()}.part")


def _is_stream(target: Path) -> bool:
    """Whether `target` is a pipe or a device, which must be written to and never replaced."""
    return target.exists() and not target.is_file()


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told from where the zero bytes of mostly Latin text lie."""
    sample = data[:_SAMPLE_BYTES]
    zeros = tuple(2 * sample[k::4].count(0) > len(sample[k::4]) for k in range(4))
    if zeros[1:3] == (True, True) and zeros[0] != zeros[3]:
        return "utf-32-le" if zeros[3] else "utf-32-be"
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if 8 * abs(even - odd) > len(sample):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_legacy(data: bytes) -> str:
    from charset_normalizer import from_bytes

    matches = list(from_bytes(data, cp_isolation=list(_CODE_PAGES), preemptive_behaviour=False))
    western = data.decode("cp1252", errors="replace")
    # Other scripts read as Western show as runs of odd characters; lone ones are accents and signs such as °.
    if not matches or not re.search(r"[^\x00-\x7f\xa0]{3}|\ufffd|ƒ[^\x00-\x7f]", western):
        return western
    best = min(
        matches,
        key=lambda match: (
            match.chaos,
            -match.multi_byte_usage,
            -match.coherence,
            min(_CODE_PAGES.index(page) for page in match.could_be_from_charset if page in _CODE_PAGES),
        ),
    )
    return str(best)
