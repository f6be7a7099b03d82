"""Reading and writing users' files: clear errors, any common encoding, and nothing overwritten."""

import codecs
import io
import os
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from .port.values import InputError

PathLike = str | os.PathLike[str]
MAX_BYTES = 50 * 2**20  # the largest file that is read
TOO_LARGE = f"the file is larger than the limit of {MAX_BYTES // 2**20} MB"

# The legacy encodings that can be detected, with the names that users see.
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
# What Western European text rarely has: three letters in a row that are not ASCII, a rare symbol, or an accented
# capital after a small letter.
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|[^\0-\x7fÀ-ÏÑ-ÖØ-Üß-ïñ-öø-üŠšŽž°ºª·´’‘“”–—€\xa0]|[a-z][À-ÜŠŽ]")

_PACKAGE = Path(__file__).resolve().parent
# The folder that holds notebooks/ and data/: inside the package when installed, beside it in a checkout.
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent


class Decoded(NamedTuple):
    """A file's text, and the name of its legacy code page if that had to be guessed."""

    text: str
    guessed_code_page: str = ""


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
    start = data[:400]
    even_zeros, odd_zeros = start[0::2].count(0), start[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(start) / 8:  # in UTF-16, every other byte of Latin text is zero
        return data.decode("utf-16-be" if even_zeros > odd_zeros else "utf-16-le", errors="replace")
    return data.decode("utf-8-sig", errors="surrogateescape").translate(_WINDOWS_1252)


def decode_as(data: bytes, encoding: str | None, count_known_words: Callable[[str], int]) -> Decoded:
    """Text in the encoding given, or else in the one detected.

    Among legacy code pages, those win in which `count_known_words` finds the most.
    """
    if encoding:
        try:
            return Decoded(data.decode(encoding))
        except LookupError:
            raise InputError(f"there is no encoding {encoding!r}; try utf-8, cp1252 or cp1251") from None
        except UnicodeError as error:
            raise InputError(f"the file is not in the encoding {encoding}: {error}") from None
    if b"\0" in data[:400] or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return Decoded(decode(data))
    with suppress(UnicodeError):
        return Decoded(data.decode("utf-8-sig"))
    lines_to_judge = (line for line in io.BytesIO(data) if not line.isascii())
    sample = b"\n".join(islice(lines_to_judge, 500))
    page = "cp1252" if _is_mostly_utf8(sample) else _detect_code_page(sample, data[:5000], count_known_words)
    text = decode(data) if page == "cp1252" else data.decode(page, "replace")
    return Decoded(text, CODE_PAGES[page])


def _is_mostly_utf8(sample: bytes) -> bool:
    """Whether at least half of the characters beyond ASCII are valid UTF-8."""
    text = sample.decode("utf-8", "replace")
    return 2 * text.count("\ufffd") <= len(re.findall(r"[^\0-\x7f]", text))


def _detect_code_page(sample: bytes, top: bytes, count_known_words: Callable[[str], int]) -> str:
    """The likeliest code page: first by the known words at the `top` of the file, and then by chardet."""
    import chardet

    pages = list(CODE_PAGES)
    if not top.isascii():
        known_words = {page: count_known_words(top.decode(page, "replace")) for page in pages}
        pages = [page for page in pages if known_words[page] == max(known_words.values())]
    # A few accents tell a detector little, so plain Western text is taken for what it looks like.
    if "cp1252" in pages and not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    found = chardet.detect(sample, include_encodings=pages, no_match_encoding=pages[0], compat_names=False)
    detected = codecs.lookup(found["encoding"] or pages[0]).name
    return detected if detected in pages else pages[0]


def write_bytes(path: PathLike, data: bytes, *, overwrite: bool = False) -> Path:
    """Write a new file. An existing one is replaced only on request, and only once the new one is whole."""
    target = Path(path)
    draft = target.with_name(f".{target.name}.{os.getpid()}.part") if overwrite else target
    try:
        with open(draft, "xb") as file:
            try:
                file.write(data)
                file.close()
                draft.replace(target)
            except BaseException:
                with suppress(OSError):
                    file.close()
                draft.unlink(missing_ok=True)
                raise
    except FileExistsError:
        raise InputError(f"{target} already exists; choose another name, or remove it first") from None
    except OSError as error:
        raise InputError(cannot_write(target, error)) from None
    return target


def cannot_write(path: Path, error: OSError) -> str:
    """The message for a file that could not be written. Windows denies access to one that a program has open."""
    may_be_open = isinstance(error, PermissionError) and os.path.exists(path)
    advice = ". If it is open in Excel or another program, close it and try again" if may_be_open else ""
    return f"{path}: cannot be written: {error.strerror}{advice}"
