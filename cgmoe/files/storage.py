"""Files as bytes: bounded reads, text in any usual encoding, and writes that are all or nothing."""

import codecs
import io
import os
import re
import secrets
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from .. import limits
from ..errors import InputError, quoted

PathLike = str | os.PathLike[str]
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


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
    if not file.data.strip():
        raise file.error("the file is empty")
    return file


def decode(file: File, damaged: bool = False) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed.

    If it may be `damaged`, each run of NULs, as a logger leaves when it loses power, stays as one.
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
        # Byte by byte, so that one stray byte does not garble a file that is otherwise UTF-8.
        text = file.data.decode("utf-8", errors="surrogateescape").translate(WINDOWS_1252)
        notes.append(f"{file.label}: what is not UTF-8 in it is read as Windows-1252.")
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
