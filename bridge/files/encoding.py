"""Tell which encoding a text file was saved in."""

import codecs
import logging
import re
from pathlib import Path

from bridge.errors import InputError
from bridge.files.spelling import quoted

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SNIFF_BYTES = 1000
_FIX = "save it as UTF-8"
_GUESSED = {"cp932": "Shift-JIS", "cp1252": "Windows-1252"}
_log = logging.getLogger(__name__)


def to_utf8(data: bytes, source: Path | str) -> bytes:
    """Return a text file's content as UTF-8 with no byte-order mark.

    UTF-8, UTF-16, UTF-32, Shift-JIS and Windows-1252 are recognised. A few words in another
    encoding can pass for one of the last two, so the log shows how those were read.
    """
    if data.isascii() and b"\0" not in data:
        return data
    encoding = marked_encoding(data) or _unmarked_encoding(data, source)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{source}, line {line}: the text is not valid {encoding.upper()}; {_FIX}"
        ) from None
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file, or it is damaged")
    if encoding in _GUESSED and (word := re.search(r"\w{0,20}[^\0-\x7f]+\w*", text)):
        message = "%s: it is read as %s, as in %s; if that looks wrong, %s"
        _log.info(message, source, _GUESSED[encoding], quoted(word[0]), _FIX)
    return text.lstrip("\ufeff").encode()


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding shown by a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = (data[first:_SNIFF_BYTES:2].count(0) for first in (0, 1))
    if max(even, odd) > max(4 * min(even, odd), min(len(data), _SNIFF_BYTES) / 10):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _unmarked_encoding(data: bytes, source: Path | str) -> str:
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd") - data.count("\ufffd".encode())
    if not damaged or b"\0" in data:
        return "utf-8"
    intact = len(text) - len(text.encode("ascii", "ignore")) - damaged
    if intact >= damaged:
        return "utf-8"  # with a bad spot, which decoding will point to
    if _is_shift_jis(data):
        return "cp932"
    if _is_western(data):
        return "cp1252"
    line = text.count("\n", 0, text.index("\ufffd")) + 1
    raise InputError(
        f"{source}, line {line}: the text is not UTF-8, UTF-16, Shift-JIS or Windows-1252; {_FIX}"
    )


def _is_shift_jis(data: bytes) -> bool:
    """Whether the bytes read as Japanese, since much Western text is valid Shift-JIS too.

    Kana and everyday kanji begin with a byte below 0x99. Windows-1252 has curly quotes and
    dashes there, but those stand next to Latin letters and seldom before another high byte.
    Statistical detectors need far more text than the few names in a layout.
    """
    try:
        text = data.decode("cp932")
    except UnicodeDecodeError:
        return False
    for match in re.finditer(r"[^\x00-\x7f\uff61-\uff9f]", text):
        code = match[0].encode("cp932")
        neighbours = text[max(match.start() - 1, 0) : match.end() + 1]
        if code[0] < 0x99 and (code[-1] > 0x7F or not re.search("[A-Za-z]", neighbours)):
            return True
    # Chinese, Korean and EUC-JP text can pass for half-width katakana, but only in pairs of bytes.
    words = re.findall(r"[^\x00-\x7f]+", text)
    katakana = all(re.fullmatch(r"[\uff65-\uff9f]+", word) for word in words)
    return katakana and any(len(word) >= 3 and len(word) % 2 for word in words)


def _is_western(data: bytes) -> bool:
    """Whether the bytes are valid Windows-1252, with accents scattered among plain letters."""
    return not re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}", data)
