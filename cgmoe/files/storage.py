"""Files as bytes: bounded reads, text in any usual encoding, and writes that are all or nothing."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import secrets
import zipfile
import zlib
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from .. import limits
from ..errors import InputError, quoted
from .encodings import legacy_text

PathLike = str | os.PathLike[str]
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# How a compressed file begins, and what opens it.
_COMPRESSED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


class File(NamedTuple):
    """A file from disk or from an upload."""

    name: str
    data: bytes

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.label}: {cause}")

    @property
    def label(self) -> str:
        return quoted(self.name, 120)[1:-1]


def read(source: PathLike | File) -> File:
    """The file's bytes, unpacked if it is compressed with gzip, bzip2 or xz."""
    if isinstance(source, File):
        file = source
    else:
        path = Path(source)
        try:
            with path.open("rb") as stream:
                file = File(path.name, stream.read(limits.FILE_BYTES + 1))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {quoted(path, 200)}: {_reason(error)}") from None
    if len(file.data) > limits.FILE_BYTES:
        raise file.error(f"larger than the limit of {limits.FILE_BYTES // 10**6} MB")
    for start, opener in _COMPRESSED.items():
        if re.match(start, file.data):
            file = _unpacked(file, opener)
    if not file.data.strip():
        raise file.error("the file is empty")
    return file


def only_member(file: File) -> File:
    """What a zip archive holds, if that is a single file. Any other file stays as it is."""
    if not file.data.startswith(b"PK\x03\x04"):
        return file
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return file
    # macOS adds a hidden twin of every file that it zips.
    names = [name for name in archive.namelist() if not re.match("__MACOSX/|.*/$", name)]
    return _unpacked(file, lambda _: archive.open(names[0])) if len(names) == 1 else file


def _unpacked(file: File, opener: Callable[[io.BytesIO], Any]) -> File:
    try:
        with opener(io.BytesIO(file.data)) as stream:
            data = stream.read(limits.FILE_BYTES + 1)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise file.error("a compressed file that is damaged, locked or cut short") from None
    if len(data) > limits.FILE_BYTES:
        raise file.error(f"unpacks to more than the limit of {limits.FILE_BYTES // 10**6} MB")
    return File(file.name, data)


def decode(
    file: File, damaged: bool = False, expected: Collection[str] = ()
) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed.

    If it may be `damaged`, each run of NULs, as a logger leaves when it loses power, stays as one.
    `expected` are words that it may well hold, which help to tell an old encoding.
    """
    start, notes = file.data[:2000], []
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if start.startswith(mark)), None)
    if encoding is None and re.sub(b"\0{3,}", b"", start).count(0) > len(start) // 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = file.data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding not in (None, "utf-8-sig"):
            raise file.error("not a text file, or one that was cut short") from None
        text, name = legacy_text(file.data, expected)
        notes.append(f"{file.label}: what is not UTF-8 in it is read as {name}.")
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        sample = text[:20_000]
        binary = len(re.findall("[\x01-\x08\x0e-\x1f]", sample)) > len(sample) / 100
        if binary or not damaged:
            raise file.error("not a text file")
        text = re.sub("\x00+", "\x00", text)
    return text, notes


def open_archive(file: File) -> zipfile.ZipFile:
    """The file as a zip archive, if it does not unpack to more than the limit."""
    archive = zipfile.ZipFile(io.BytesIO(file.data))
    if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
        raise file.error(f"unpacks to more than the limit of {limits.UNPACKED_BYTES // 10**6} MB")
    return archive


def check_writable(target: PathLike) -> None:
    """Fail before long work rather than after it."""
    path = Path(target)
    if path.is_dir():
        raise InputError(f"cannot write {quoted(path, 200)}: it is a folder")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write {quoted(path, 200)}: its folder is missing or read-only")


def write(files: Mapping[Path, bytes]) -> None:
    """Write every file in full beside its place, and only then move them all in."""
    drafts = {}
    try:
        for path, data in files.items():
            check_writable(path)
            if path.exists() and not path.is_file():  # A pipe or device must not be replaced.
                path.write_bytes(data)
                continue
            drafts[path] = path.resolve().with_name(f".{secrets.token_hex(8)}.tmp")
            with drafts[path].open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
        for path, draft in drafts.items():
            os.replace(draft, path.resolve())
    except OSError as error:
        raise InputError(f"cannot write {quoted(path, 200)}: {_reason(error)}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
