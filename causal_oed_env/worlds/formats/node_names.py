"""Lists of names in NET and XDSL, which spaces separate though a name may hold one too."""

from collections.abc import Iterable

from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.worlds.plain import MAX_PARENTS


class NodeNames:
    """The nodes' names, which tell a space within a name from one between two."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_words: dict[tuple[str, ...], list[str]] = {}
        for name in dict.fromkeys(filter(str.strip, names)):
            self._by_words.setdefault(tuple(name.split()), []).append(name)
        self._lengths = sorted({*map(len, self._by_words)})

    def __contains__(self, name: str) -> bool:
        return name in self._by_words.get(tuple(name.split()), [])

    def split(self, text: str) -> list[str]:
        """The names in a list. From the first that is unknown, each word counts as one."""
        for words in (tuple(text.split()), tuple(text.replace(",", " ").split())):
            readings = self._readings(words)
            match readings.get(len(words)):
                case [only]:
                    return only
                case [first, second, *_]:
                    raise CausalOEDError(
                        f"Its parents could be {first} or {second}. Rename one of these nodes."
                    )
        return [*readings[max(readings)][0], *words[max(readings) :]]

    def _readings(self, words: tuple[str, ...]) -> dict[int, list[list[str]]]:
        """For each position, some ways to read the words before it as names."""
        readings: dict[int, list[list[str]]] = {0: [[]]}
        for start in range(len(words)):
            for before in readings.get(start, [])[:2]:
                ends = (start + n for n in self._lengths if start + n <= len(words))
                for end in ends if len(before) <= MAX_PARENTS else ():
                    for name in self._by_words.get(words[start:end], []):
                        readings.setdefault(end, []).append([*before, name])
        return readings
