"""Reading and writing users' text files, with errors that name the cause."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO
from uuid import uuid4

from inertia_estimator.errors import InputError


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes mark; UTF-8 where they mark none."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head[1:4:2] == b"\0\0":
        return "utf-16-le"
    if head[0:4:2] == b"\0\0":
        return "utf-16-be"
    return "utf-8-sig"


def read_bytes(path: str | os.PathLike[str], what: str, max_megabytes: int) -> bytes:
    """The whole of a small file. ``what`` names its role in messages, such as "URDF"."""
    limit = max_megabytes * 2**20
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read the {what} {path}: {error.strerror}.") from error
    if len(content) > limit:
        raise InputError(f"The {what} {path} is larger than the limit of {max_megabytes} MB.")
    return content


def read_text(path: str | os.PathLike[str], what: str, max_megabytes: int) -> str:
    """The whole of a small text file, in the encoding that it marks."""
    content = read_bytes(path, what, max_megabytes)
    try:
        return content.decode(encoding_of(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"The {what} {path} is not UTF-8 or UTF-16 text (line {line}). Save it as UTF-8."
        ) from error


@contextmanager
def atomic_writer(path: str | os.PathLike[str]) -> Iterator[TextIO]:
    """A UTF-8 file that replaces ``path`` only once it has been written whole."""
    destination = Path(path).expanduser().resolve()
    if destination.exists() and not destination.is_file():
        raise InputError(f"Cannot write {path}: it is not a regular file.")
    draft = destination.with_name(f".{uuid4().hex}.tmp")
    try:
        try:
            with draft.open("x", encoding="utf-8", newline="") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if destination.exists():
                draft.chmod(destination.stat().st_mode)
            draft.replace(destination)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
