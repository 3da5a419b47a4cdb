"""Bytes to text, for every file that a user writes."""

import codecs
import os

from scvx.errors import ProblemError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: str | os.PathLike[str], limit: int, fallback: str | None = None) -> str:
    """The text of a file of at most `limit` bytes; see `decode`."""
    return decode(read_bytes(path, limit), os.fspath(path), fallback)


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    try:
        with open(path, "rb") as file:
            data = bytearray()
            while len(data) <= limit and (chunk := file.read(1 << 20)):
                data += chunk
    except OSError as error:
        raise ProblemError(f"{os.fspath(path)}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise ProblemError(f"{os.fspath(path)}: larger than the limit of {limit / 1e6:.3g} MB")
    return bytes(data)


def decode(data: bytes, source: str, fallback: str | None = None) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a mark, and with every line ending made `\\n`.

    Other bytes are an error that names `source`, unless `fallback` names a code page for them.
    """
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback is None or encoding != "utf-8":
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise ProblemError(
                f"{source}, line {line}: this is not {encoding.upper()} text. "
                "Save the file as UTF-8"
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode(fallback, "replace")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    if "\0" in text:
        raise ProblemError(f"{source}: this is not a text file")
    # A program that writes CRLF to a file in text mode on Windows doubles the CR.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, wide encodings show in the zero bytes of ASCII characters.
    head = data[:400]
    zeros = tuple(head[at::4].count(0) > len(head) / 8 for at in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(zeros, "utf-8")  # type: ignore[arg-type]
