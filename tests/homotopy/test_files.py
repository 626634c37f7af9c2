"""Text files as people save them, and files written whole."""

import codecs
from pathlib import Path

import pytest

from homotopy.errors import InputError, LimitError, Limits
from homotopy.files import check_writable, decode, read_bytes, shown_path, write_whole
from homotopy.formats import read_system

TEXT = "type;α;theta\nR;90°;−1\n"


def read_text(path, **options):
    return decode(read_bytes(path, **options), shown_path(path)).text


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_encodings(tmp_path, encoding, mark, newline):
    (tmp_path / "f").write_bytes((mark + TEXT).replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "f") == TEXT


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "type;alpha\nR;90°\n"),
        ("cp1252", "# Größe für Bézout\nx – 1;\n"),
        ("cp1251", "# Пространственный механизм с семью звеньями\nx - 1;\n"),
        ("cp932", "# これは空間リンク機構の方程式です\nx - 1;\n"),
    ],
)
def test_legacy_code_pages(tmp_path, encoding, text):
    (tmp_path / "f").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "f") == text


def test_a_minus_sign_of_another_code_page_never_becomes_part_of_a_name(tmp_path):
    (tmp_path / "f").write_bytes("x + 1;\nx–y;".encode("mac_roman"))
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        read_system(tmp_path / "f")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"), (bytes(range(256)), "binary"), (codecs.BOM_UTF16_LE + b"x", "dam")],
)
def test_what_is_not_text(tmp_path, content, cause):
    (tmp_path / "f").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "f")


def test_paths_that_cannot_be_read(tmp_path):
    (tmp_path / "f").write_text("12345")
    for path, cause in [(tmp_path, "directory"), (tmp_path / "g", "no such"), (tmp_path / "f" / "g", "cannot|no such")]:
        with pytest.raises(InputError, match=cause):
            read_text(path)
    with pytest.raises(LimitError, match="--max-file-size"):
        read_text(tmp_path / "f", limits=Limits(max_file_size=4))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    write_whole(tmp_path / "f", "old α")
    monkeypatch.setattr(Path, "replace", disk_full)
    with pytest.raises(InputError, match="no space"):
        write_whole(tmp_path / "f", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == ["old α".encode()]


def test_writing_follows_a_link(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "f")
    write_whole(tmp_path / "link", "new")
    assert (tmp_path / "f").read_text() == "new"


def test_check_writable_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "f")
    assert not list(tmp_path.iterdir())
    for path in (tmp_path, tmp_path / "missing" / "f", "a\0b"):
        with pytest.raises(InputError):
            check_writable(path)
