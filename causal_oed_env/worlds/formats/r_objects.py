"""The objects in R's .rds and .rda files. `rdata` parses them, and nothing in them is run."""

import bz2
import io
import lzma
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.worlds.formats.decoding import head_text
from causal_oed_env.worlds.formats.recognition import R_START

_MOST_IN_RANGES = 1_000_000
_SAVE_ALONE = "In R, save the network alone, as in saveRDS(network, 'my.rds')."


@dataclass(frozen=True)
class RValue:
    """One of R's objects. Asked for what it does not hold, it gives nothing."""

    parsed: Any
    encoding: str  # of text that does not say its own

    def attribute(self, name: str) -> "RValue":
        attributes = self._inner(getattr(self.parsed, "attributes", None))
        return dict(attributes.tagged()).get(name, self._inner(None))

    def classes(self) -> list[str]:
        return self.attribute("class").texts()

    def names(self) -> list[str]:
        return self.attribute("names").texts()

    def members(self) -> list[tuple[str, "RValue"]]:
        """Those of a list with names."""
        values = self.parsed.value if self._kind == "VEC" else ()
        return [*zip(self.names(), map(self._inner, values), strict=False)]

    def member(self, name: str) -> "RValue":
        return dict(self.members()).get(name, self._inner(None))

    def tagged(self) -> Iterator[tuple[str, "RValue"]]:
        """The members of a pairlist, in which R keeps attributes, and the objects of an .rda."""
        rest = self
        while rest._kind == "LIST":
            value, following = rest.parsed.value
            yield self._inner(rest.parsed.tag)._text(), self._inner(value)
            rest = self._inner(following)

    def texts(self) -> list[str]:
        values = self.parsed.value if self._kind == "STR" else ()
        return [self._inner(each)._text() for each in values]

    def numbers(self) -> list[float]:
        """With NaN for R's NA."""
        if self._kind not in ("REAL", "INT"):
            return []
        return np.ma.filled(self.parsed.value.astype(np.float64), np.nan).tolist()

    @property
    def _kind(self) -> str:
        return "NIL" if self.parsed is None else self.parsed.info.type.name

    def _inner(self, parsed: Any) -> "RValue":
        return RValue(getattr(parsed, "referenced_object", None) or parsed, self.encoding)

    def _text(self) -> str:
        from rdata.parser import CharFlags

        if self._kind == "SYM":
            return self._inner(self.parsed.value)._text()
        if self._kind != "CHAR" or self.parsed.value is None:
            return "NA"
        flags, content = self.parsed.info.gp, self.parsed.value
        own = "utf-8" if flags & CharFlags.UTF8 else "cp1252" if flags & CharFlags.LATIN1 else None
        for encoding in (own or self.encoding, "utf-8"):
            try:
                return content.decode(encoding)
            except (LookupError, ValueError):
                continue
        raise CausalOEDError(
            f"The name {content!r:.80} is in no known encoding. In R, convert it with enc2utf8."
        )


def unpacked_r_file(content: bytes, most: int) -> bytes:
    """Up to `most` bytes. Besides gzip, R packs with bzip2 and xz."""
    try:
        if content.startswith(b"BZh"):
            return bz2.BZ2File(io.BytesIO(content)).read(most)
        if content.startswith(b"\xfd7zXZ\0"):
            return lzma.LZMAFile(io.BytesIO(content)).read(most)
    except (EOFError, OSError, lzma.LZMAError) as error:
        raise CausalOEDError(f"The packed file is damaged ({error}). Get it again.") from error
    return content


def r_objects_in(content: bytes) -> dict[str, RValue]:
    """The objects of an unpacked file, by name. The one object of an .rds has no name."""
    if not R_START.match(head_text(content)):  # or rdata would unpack it, with no limit
        raise CausalOEDError(
            f"It is not a file of R's, or is packed with none of gzip, bzip2 and xz. {_SAVE_ALONE}"
        )
    parsed = _parsed(content)
    whole = RValue(parsed.object, parsed.extra.encoding or "utf-8")
    return dict(whole.tagged()) if content.startswith(b"RD") else {"": whole}


def _parsed(content: bytes) -> Any:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    n_spelled_out = 0

    def spell_out(kind: bytes, state: Any) -> Any:
        """R stores a range such as 1:1e9 as three numbers, the first of which is its length."""
        nonlocal n_spelled_out
        n_spelled_out += abs(state.value[0])
        if not n_spelled_out <= _MOST_IN_RANGES:
            raise CausalOEDError(
                f"Its ranges, such as 1:n, hold over {_MOST_IN_RANGES:,} numbers. {_SAVE_ALONE}"
            )
        return DEFAULT_ALTREP_MAP[kind](state)

    ranges = {kind: partial(spell_out, kind) for kind in (b"compact_intseq", b"compact_realseq")}
    try:
        with warnings.catch_warnings(action="ignore"):  # on suffixes, and on parts we never read
            return parse_data(content, altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **ranges})
    except CausalOEDError:
        raise
    except Exception as error:  # rdata has no error of its own
        raise CausalOEDError(
            f"It is damaged, or holds a kind of object that cannot be read. {_SAVE_ALONE}"
        ) from error
