"""Finds any of many phrases, with any white space between their words."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

START_BYTES, TABLE_BITS = 4, 16
SPREAD = np.uint32(0x9E3779B1)
PLAIN_SPACES = bytes(ord(" ") if chr(byte).isspace() else byte for byte in range(256))


def any_of(phrases: Iterable[str]) -> re.Pattern[str]:
    return re.compile(_branching(phrase.casefold() for phrase in phrases))


class PhraseSearch:
    """The same for long texts. A phrase in ASCII must have at least four letters."""

    def __init__(self, phrases: Sequence[str]) -> None:
        self._pattern = any_of(phrases)
        self._is_start = np.zeros(1 << TABLE_BITS, bool)
        for phrase in filter(str.isascii, map(str.casefold, phrases)):
            for spaces in range(1, START_BYTES):
                self._is_start[_slots_of(phrase.replace(" ", " " * spaces))[0]] = True

    def finditer(self, text: str, position: int = 0) -> Iterator[re.Match[str]]:
        """The pattern would try every branch at every letter. In ASCII, a table rules nearly all places out at once."""
        if not text.isascii():
            yield from self._pattern.finditer(text, position)
            return
        for place in self._is_start.take(_slots_of(text)).nonzero()[0].tolist():
            if place >= position and (found := self._pattern.match(text, place)):
                yield found
                position = found.end()


def _slots_of(text: str) -> NDArray[np.uint32]:
    """For each place, a hash of the four bytes that start there."""
    data = text.encode().translate(PLAIN_SPACES)
    slots: NDArray[np.uint32] = np.ndarray(max(0, len(data) - START_BYTES + 1), "<u4", data, strides=(1,)) * SPREAD
    slots >>= 32 - TABLE_BITS
    return slots


def _branching(phrases: Iterable[str]) -> str:
    """Those that start alike share a branch, so that few are tried at each place in a text."""
    branches = []
    for first, alike in groupby(sorted(phrases), key=lambda phrase: phrase[:1]):
        rest = _branching(phrase[1:] for phrase in alike) if first else ""
        branches.append((r"\s+" if first == " " else re.escape(first)) + rest)
    return f"(?:{'|'.join(branches)})" if len(branches) > 1 else branches[0]
