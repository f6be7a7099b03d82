"""Reading and writing users' files: clear errors, any common encoding, and nothing overwritten."""

import codecs
import io
import os
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from .port.values import InputError

PathLike = str | os.PathLike[str]
MAX_BYTES = 50 * 2**20
TOO_LARGE = f"the file is larger than the limit of {MAX_BYTES >> 20} MB"

CODE_PAGES = {
    "cp1252": "Windows-1252",
    "cp1250": "Windows-1250 (Central European)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "cp1253": "Windows-1253 (Greek)",
    "cp1254": "Windows-1254 (Turkish)",
    "cp1256": "Windows-1256 (Arabic and Persian)",
    "cp850": "code page 850 (DOS)",
    "mac-roman": "Mac Roman",
    "cp932": "code page 932 (Japanese)",
    "cp949": "code page 949 (Korean)",
    "gb18030": "GB 18030 (Chinese)",
    "big5hkscs": "Big5 (traditional Chinese)",
}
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
        raise InputError(f"{path}: {TOO_LARGE}")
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


def decode_as(data: bytes, encoding: str | None, sense: Callable[[str], int]) -> tuple[str, str]:
    """Text in the encoding given, or else detected; and the name of the legacy code page, if one was guessed.

    `sense` counts the words that it knows in a text. A code page that makes more sense than the others wins.
    """
    if encoding:
        try:
            return data.decode(encoding), ""
        except LookupError:
            raise InputError(f"there is no encoding {encoding!r}; try utf-8, cp1252 or cp1251") from None
        except UnicodeError as error:
            raise InputError(f"the file is not in the encoding {encoding}: {error}") from None
    if b"\0" in data[:400] or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return decode(data), ""
    with suppress(UnicodeError):
        return data.decode("utf-8-sig"), ""
    sample = b"\n".join(islice((line for line in io.BytesIO(data) if not line.isascii()), 500))
    as_utf8 = sample.decode("utf-8", "replace")
    page = "cp1252"
    if 2 * as_utf8.count("\ufffd") > len(
        re.findall(r"[^\0-\x7f]", as_utf8)
    ):  # more than stray bytes in UTF-8
        page = _code_page(sample, data[:5000], sense)
    return decode(data) if page == "cp1252" else data.decode(page, "replace"), CODE_PAGES[page]


def _code_page(sample: bytes, top: bytes, sense: Callable[[str], int]) -> str:
    import chardet

    senses = {page: sense(top.decode(page, "replace")) for page in CODE_PAGES} if not top.isascii() else {}
    pages = [page for page in CODE_PAGES if senses.get(page) == max(senses.values(), default=None)]
    # A few accents tell a detector little, so plain Western text is taken for what it looks like.
    odd = r"[^\0-\x7f]{3}|[^\0-\x7fÀ-ÏÑ-ÖØ-Üß-ïñ-öø-üŠšŽž°ºª·´’‘“”–—€\xa0]|[a-z][À-ÜŠŽ]"
    if "cp1252" in pages and not re.search(odd, sample.decode("cp1252", "replace")):
        return "cp1252"
    found = chardet.detect(sample, include_encodings=pages, no_match_encoding=pages[0], compat_names=False)
    return next((page for page in pages if page == codecs.lookup(found["encoding"] or page).name), pages[0])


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
