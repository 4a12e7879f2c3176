"""From the bytes of a network's file to its text."""

import json
import re
from contextlib import suppress
from pathlib import Path

from causal_oed_env.support.errors import CausalOEDError, warn

HEAD_BYTES = 2**16
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]{1,50}encoding=["']([\w-]{1,30})""")


def head_text(content: bytes) -> str:
    """The start of any file, decoded well enough to tell its format."""
    return content[:HEAD_BYTES].decode(json.detect_encoding(content), "replace").lstrip("\ufeff")


def network_text(content: bytes, path: Path) -> str:
    """Text with plain line ends, from what XML declares, a UTF, or else Windows-1252."""
    encoding, guessed = json.detect_encoding(content), False
    if declared := _DECLARED_ENCODING.match(content):
        with suppress(LookupError, UnicodeError):  # editors change the bytes and not the claim
            if (text := content.decode(declared[1].decode())).startswith("<?xml"):
                as_utf8 = content.decode(errors="replace")
                if as_utf8 != text and "\ufffd" not in as_utf8:
                    warn(
                        f"{str(path)!r} is read as {declared[1].decode()}, as it declares, but it "
                        'looks like UTF-8. If names look wrong, write encoding="UTF-8" in line 1.'
                    )
                return text
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if (
            encoding == "utf-8"
            and b"\0" not in content
            and not content.decode(errors="ignore").isascii()
        ):
            line = content.count(b"\n", 0, error.start) + 1
            raise CausalOEDError(
                f"Line {line} is not UTF-8, though other parts are. Save the file as UTF-8."
            ) from None
        text, guessed = content.decode("cp1252", errors="replace"), True
    if "\0" in text or (guessed and (encoding != "utf-8" or "\ufffd" in text)):
        raise CausalOEDError("It is not text in a known encoding. Save the network as UTF-8.")
    if not text.strip():
        raise CausalOEDError("The file is empty. Save the network again.")
    if guessed:
        warn(
            f"{str(path)!r} is not UTF-8, so it is read as Windows-1252. "
            "If names look wrong, save it as UTF-8."
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")  # a second mark, and DOS's end of file
