"""Reading and writing users' files: clear errors, any common encoding, and nothing overwritten."""

import codecs
import os
from pathlib import Path

from .port.values import InputError

PathLike = str | os.PathLike[str]
MAX_BYTES = 20_000_000

# What each byte that is not UTF-8 stands for, so that a file that mixes the two reads well too.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}

_PACKAGE = Path(__file__).resolve().parent
# The folder that holds notebooks/ and data/: inside the package when installed, beside it in a checkout.
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent


def read_bytes(path: PathLike) -> bytes:
    """A file's content, up to the size limit."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_BYTES // 1_000_000} MB")
    return data


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; failing those, Windows-1252."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", errors="replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 8:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", errors="replace")
    return data.decode("utf-8-sig", errors="surrogateescape").translate(_WINDOWS_1252)


def write_bytes(path: PathLike, data: bytes, *, overwrite: bool = False) -> Path:
    """Write a new file. An existing one is replaced only on request, and only once the new one is whole."""
    target = Path(path)
    draft = target.with_name(f".{target.name}.{os.getpid()}.part") if overwrite else target
    try:
        with open(draft, "xb") as file:
            try:
                file.write(data)
                file.flush()
            except BaseException:
                file.close()
                draft.unlink()
                raise
        draft.replace(target)
    except FileExistsError:
        raise InputError(f"{target} already exists; choose another name, or remove it first") from None
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    return target
