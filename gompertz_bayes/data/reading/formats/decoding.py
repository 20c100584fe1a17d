"""A first pass over a file's bytes: is it text, in which encoding, and within the limits?"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from gompertz_bayes.data.reading.formats.limits import within_limit
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import alternatives
from gompertz_bayes.errors import DataError
from gompertz_bayes.note import About, Note

BLOCK_BYTES = 2**18
# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What Excel saves in each region, then older ones.
_COMMON = (
    *("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949", "big5", "cp1253", "cp1254"),
    *("cp1255", "cp1256", "cp1257", "cp874", "mac_roman", "koi8-r", "cp850", "cp866", "euc_jp"),
)
_LINE_END = re.compile(r"[\r\n]")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
# Western text has its accents among plain letters; other scripts come in runs of high bytes.
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}|(?<![A-Za-z])[\x80-\xff]{2}(?![A-Za-z])"
)
_UTF8_LETTER = re.compile("[\x80-\ud7ff\ue000-\U0010ffff]")


@dataclass(frozen=True)
class Survey:
    encoding: str
    size: int
    lines: int
    has_nul: bool
    has_quote: bool
    notes: list[Note]


def surveyed(
    name: str, first: bytes, rest: Iterator[bytes], request: Request, already_text: bool
) -> Survey:
    """What the bytes show, or a refusal as soon as they cannot be a table."""
    declared = "utf-8" if already_text else _declared(first, request)
    # Undeclared bytes are tried as UTF-8, and those that do not fit stay visible as surrogates.
    errors = "strict" if declared else "surrogateescape"
    decoder = codecs.getincrementaldecoder(declared or "utf-8")(errors)
    size, lines, open_line, has_nul, has_quote = 0, 1, 0, False, False
    stray: tuple[int, bytes] | None = None
    western = True
    for block in chain([first], rest, [b""]):
        try:
            text = decoder.decode(block, final=not block)
        except UnicodeError:
            raise DataError(
                f"{name} is not valid {declared} text. Save it again as UTF-8, or name its "
                f"encoding, such as {request.say('encoding', 'cp1252')}."
            ) from None
        if block is first:
            _refuse_binary(name, text[:4096])
        if not declared and not text.isascii():
            western = western and not (_NOT_WESTERN.search(block) or _UTF8_LETTER.search(text))
            if stray is None and (found := re.search("[\udc80-\udcff]", text)):
                stray = lines + _line_ends(text[: found.start()]), block
        # With a byte for each letter, the block spares a copy of the text.
        plain = len(text) == len(block) and declared in (None, "utf-8") and text.isascii()
        end = _LINE_END.search(text)
        within_limit(name, open_line + (end.start() if end else len(text)), "bytes in one line")
        last_end = max(last_feed := text.rfind("\n"), text.rfind("\r", last_feed + 1))
        open_line = len(text) - last_end - 1 if end else open_line + len(text)
        size, lines = size + len(block), lines + _line_ends(block if plain else text)
        has_nul, has_quote = has_nul or "\0" in text, has_quote or '"' in text
        # A header, titles and a last line end are not rows of data.
        within_limit(name, lines - 10_000, "rows")
    if stray is None:
        return Survey(declared or "utf-8", size, lines, has_nul, has_quote, [])
    if not western:
        raise _unknown_encoding(name, *stray, request)
    note = (
        "The file is not UTF-8 and was read as Windows-1252. If labels look wrong, name the "
        f"encoding, such as {request.say('encoding', 'cp1250')}."
    )
    return Survey("cp1252", size, lines, has_nul, has_quote, [Note(note, About.READING)])


def _line_ends(text: str | bytes) -> int:
    data = text if isinstance(text, bytes) else text.encode("utf-8", "surrogatepass")
    codes = np.frombuffer(data, np.uint8)
    ends = codes == ord("\n")
    if b"\r" in data:
        returns = codes == ord("\r")
        ends[1:] &= ~returns[:-1]
        ends |= returns
    return int(np.count_nonzero(ends))


def _declared(first: bytes, request: Request) -> str | None:
    """The encoding that the user, a byte-order mark or UTF-16's zero bytes give."""
    if request.encoding is not None:
        try:
            "a".encode(request.encoding)
        except (LookupError, TypeError, ValueError):
            raise DataError(
                f'There is no encoding "{request.encoding}". Try utf-8, cp1252 or gbk.'
            ) from None
        return request.encoding
    for mark, encoding in _MARKS.items():
        if first.startswith(mark):
            return encoding
    even, odd = first[:400:2], first[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and 0 not in letters:
            return encoding
    return None


def _refuse_binary(name: str, start: str) -> None:
    if len(_CONTROL.findall(start)) > len(start) / 50 or start.count("\0") > len(start) / 2:
        raise DataError(f"{name} is a binary file, not a table. Save it as CSV or XLSX.")


def _unknown_encoding(name: str, line: int, block: bytes, request: Request) -> DataError:
    word = re.search(rb"[A-Za-z]{0,12}[\x80-\xff][@-\xff]{0,23}", block)
    readings: dict[str, str] = {}
    for encoding in _COMMON:
        shown = word[0].decode(encoding, "replace") if word else ""
        if shown.isprintable() and "\ufffd" not in shown[:-1]:
            readings.setdefault(shown, f'{request.say("encoding", encoding)} for "{shown}"')
    choices = alternatives([*readings.values(), "another"])
    return DataError(
        f"{name}, row {line}: the text is neither UTF-8 nor Windows-1252 throughout. Save the file "
        f"as UTF-8, or name the encoding in which it reads rightly: {choices}."
    )
