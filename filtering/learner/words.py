"""Splits text into words, seeing through the ways in which spammers disguise them."""

import re

from mailformat.lookalikes import skeleton

# Thai, Lao, Myanmar, Khmer, kana and the Chinese characters: scripts that put no spaces between words.
UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff"
# The vowel signs of Hebrew, Arabic and the Indic scripts, which `\w` leaves out.
MARKS = "\u0591-\u05c7\u064b-\u065f\u0900-\u0963\u0966-\u0dff"
LETTERS = rf"(?:[^\W_{UNSPACED}]++|[{MARKS}])++"

WORD = re.compile(rf"[{UNSPACED}]+|[$€£]?{LETTERS}(?:['.@-]{LETTERS})*+[!%]?")
SYMBOL = re.compile(rf"[^\0-\x7f\w€£{UNSPACED}{MARKS}]")
# For ASCII, it is quicker to blank out all that is no part of a WORD.
WORD_BYTES = b"abcdefghijklmnopqrstuvwxyz0123456789$'.@-!%\n"
BLANKING = bytes(byte if byte in WORD_BYTES else ord(" ") for byte in range(256))
LOOSE_MARKS = re.compile(rb"['.@-](?:(?![a-z0-9])|(?<![a-z0-9].))['.@-]*+")
LOOSE_SIGN = re.compile(rb"[$!%](?:(?<=[$])(?![a-z0-9])|(?<![a-z0-9].)(?<![$]))")
UNSPACED_START = re.compile(f"[{UNSPACED}]")
# Four or more lone letters with the same thing between each two, as in "v-i-a-g-r-a" or "f r e e".
SPELLED_OUT = re.compile(r"(?<![a-z0-9])[a-z]([-_.*+~|/ ]{1,3})[a-z](?:\1[a-z]){2,}(?![a-z0-9])")
# Its middle, which is far quicker to look for.
LONE_LETTERS = re.compile(r"[-_.*+~|/ ][a-z][-_.*+~|/ ]{1,3}+[a-z][-_.*+~|/ ]{1,3}+[a-z](?![a-z0-9])")


def words_of(text: str) -> list[str]:
    """In order. A run of an unspaced script gives each pair of neighbouring characters."""
    return spaced_words_of(text).decode().split()


def spaced_words_of(text: str) -> bytes:
    """The same in UTF-8, with nothing but white space between them."""
    text = _undisguised(text)
    if not text.isascii():
        text = SYMBOL.sub(" ", text)
    return _blanked(text) if text.isascii() else " ".join(_words_in_any_script(text)).encode()


def _undisguised(text: str) -> str:
    text = skeleton(text)
    if not LONE_LETTERS.search(text):
        return text
    return SPELLED_OUT.sub(lambda spelled: spelled[0].replace(spelled[1], ""), text)


def _blanked(text: str) -> bytes:
    words = LOOSE_MARKS.sub(b" ", text.encode().translate(BLANKING))
    if b"$" in words or b"!" in words or b"%" in words:
        words = LOOSE_SIGN.sub(b" ", words).replace(b"$", b" $").replace(b"!", b"! ").replace(b"%", b"% ")
    return words


def _words_in_any_script(text: str) -> list[str]:
    words = []
    for word in WORD.findall(text):
        if word.isascii() or not UNSPACED_START.match(word):
            words.append(word)
        else:
            words += [word[start : start + 2] for start in range(max(1, len(word) - 1))]
    return words
