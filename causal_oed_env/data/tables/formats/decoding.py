"""From bytes in any common encoding to UTF-8 with one kind of line end."""

import codecs
import re

from causal_oed_env.data.tables.cells.spelling import shown_all
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import option
from causal_oed_env.support.errors import CausalOEDError

_MARKS = {  # UTF-32's little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_CODE_PAGES = [
    *(_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp932", "gb18030", "big5", "cp949", "mac_roman", "cp850"),
]
_SAMPLE = 2**16
_WORD = re.compile(rb"[^\0-\x20,;|\"]+")
_FIX = f"Save it as UTF-8, or name its encoding, as in {option('encoding', 'cp1250')}."


def as_utf8(content: bytes, encoding: str | None, notes: Notes) -> bytes:
    if encoding := encoding or _wide_encoding(content):
        content = _recoded(content, encoding)
    if re.search(rb"[\0-\x08]", content[:_SAMPLE]) or b"\0" in content:
        raise CausalOEDError(f"The file is not a table in text, or it mixes encodings. {_FIX}")
    if not content.isascii():
        content = content.replace(codecs.BOM_UTF8, b"")
    content = content.removesuffix(b"\x1a")  # DOS's end of file
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content if content.isascii() or _is_utf8(content) else _from_code_page(content, notes)


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or else by the zeros beside separators and digits."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:_SAMPLE]
    if head.count(0) * 8 <= len(head):
        return None
    order = "le" if head[1::2].count(0) > head[::2].count(0) else "be"
    return f"utf-{32 if head.count(0) > 0.6 * len(head) else 16}-{order}"


def _recoded(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise CausalOEDError(f"Line {line} of the file is not {encoding} text. {_FIX}") from error
    except (LookupError, TypeError, ValueError) as error:
        raise CausalOEDError(f"{encoding!r} is not a usable encoding. {_FIX}") from error


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True


def _from_code_page(content: bytes, notes: Notes) -> bytes:
    """A file does not say which code page it is in, so the guess is shown."""
    lines = content.split(b"\n")
    foreign = [line for line in dict.fromkeys(lines) if not _is_utf8(line)]
    words = dict.fromkeys(_WORD.findall(b"\n".join(foreign[:1000])[:_SAMPLE]))
    sample = [word for word in words if not word.isascii()]
    encoding = _likely_code_page(b" ".join(sample))
    if encoding == _WESTERN:  # hardly ever UTF-8 by chance, so lines that are have another source
        kept = set(lines).difference(foreign)
        legacy = b"\n".join(b"" if line in kept else line for line in lines)
        mended = zip(lines, _recoded(legacy, encoding).split(b"\n"), strict=True)
        recoded = b"\n".join(new or old for old, new in mended)
    else:
        recoded = _recoded(content, encoding)
    examples = shown_all([word.decode(encoding, "replace") for word in sample], 3)
    notes.warn(
        f"The file is not UTF-8. It is read as {encoding}, which gives {examples}. If that is "
        f"wrong, name the encoding, as in {option('encoding', 'cp1250')}."
    )
    return recoded


def _likely_code_page(words: bytes) -> str:
    from charset_normalizer import from_bytes

    # A few accents among Latin letters are too little for statistics.
    n_high = sum(byte > 127 for byte in words)
    in_latin_words = len(re.findall(rb"[A-Za-z]", words)) >= n_high or n_high == 1
    if in_latin_words and "\ufffd" not in words.decode(_WESTERN, "replace"):
        return _WESTERN
    if best := from_bytes(words, cp_isolation=_CODE_PAGES, threshold=0.5).best():
        return best.encoding
    raise CausalOEDError(f"The file's encoding cannot be told. {_FIX}")
