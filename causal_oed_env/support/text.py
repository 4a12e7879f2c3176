"""Keeping users' text plain wherever it is written."""

import unicodedata

_FORMULA_STARTS = ("=", "+", "-", "@")
_BIDI_CONTROLS = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def printable(text: object) -> str:
    """`text` with its control characters spelled out, so that none can steer a terminal."""
    return "".join(ascii(char)[1:-1] if _steers(char) else char for char in str(text))


def shortened(text: object, width: int) -> str:
    """`printable` text that fits a label."""
    plain = printable(text)
    return plain if len(plain) <= width else f"{plain[: width - 1]}…"


def spreadsheet_text(text: str) -> str:
    """`text` behind an apostrophe, if a spreadsheet would run it as a formula."""
    text = "\n".join(map(printable, text.split("\n")))
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _steers(char: str) -> bool:
    return (
        unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp")
        or unicodedata.bidirectional(char) in _BIDI_CONTROLS
    )
