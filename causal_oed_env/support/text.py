"""Keeping users' text plain wherever it is written."""

import unicodedata

_FORMULA_STARTS = ("=", "+", "-", "@")
_BIDI_CONTROLS = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def printable(text: object) -> str:
    """Spell out control characters, so that none can steer a terminal.

    Args:
        text: anything that `str` takes.

    Returns:
        Text that is safe to print.
    """
    return "".join(ascii(char)[1:-1] if _steers(char) else char for char in str(text))


def shortened(text: object, width: int) -> str:
    """Fit text to a label.

    Args:
        text: anything that `str` takes.
        width: the most characters.

    Returns:
        The `printable` text, ending in an ellipsis if it was cut.
    """
    plain = printable(text)
    return plain if len(plain) <= width else f"{plain[: width - 1]}…"


def spreadsheet_text(text: str) -> str:
    """Keep a spreadsheet from running a cell as a formula.

    Args:
        text: the cell.

    Returns:
        Its `printable` lines, behind an apostrophe if it starts as a formula does.
    """
    text = "\n".join(map(printable, text.split("\n")))
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _steers(char: str) -> bool:
    return (
        unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp")
        or unicodedata.bidirectional(char) in _BIDI_CONTROLS
    )
