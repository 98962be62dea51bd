"""The quick ways of reading text give what the plain patterns do, as stored fingerprints and models depend on it."""

import re
from itertools import pairwise
from random import Random

import pytest

from filtering.learner import words as learner_words
from filtering.learner.word_hashes import BASE, hashed_words
from mailformat import addresses, dates, header_lines
from voting import neutral_body, own_words, stock_phrases, words
from voting.sketches import Sketch, shingle_hash

CHARACTERS = "abv09    \n\t'.@-!%$_*~/:<>\"é’£中"
PIECES = [*CHARACTERS, "x" * 39, "http://", "www.", ".com", "mailto:", "jo@x.y", "1.2.3.4", " a b c"]


def texts(pieces=PIECES, longest=40):
    random = Random(1)
    return ["".join(random.choices(pieces, k=random.randrange(longest))) for _ in range(1000)]


def spans(pattern, text):
    return [match.span() for match in pattern.finditer(text)]


@pytest.mark.parametrize(
    ("clued", "plain"),
    [
        (neutral_body.URLS, neutral_body.URL),
        (neutral_body.EMAIL_ADDRESSES, neutral_body.EMAIL_ADDRESS),
        (words.HOSTS, words.HOST),
    ],
)
def test_a_clue_leads_to_every_match(clued, plain):
    expected = [spans(plain, text) for text in texts()]
    assert [spans(clued, text) for text in texts()] == expected
    assert sum(map(len, expected)) > 50


def test_the_learners_words_are_those_of_its_patterns():
    for text in texts([piece for piece in PIECES if piece not in "é中"]):
        joined = learner_words.SPELLED_OUT.sub(lambda spelled: spelled[0].replace(spelled[1], ""), text)
        assert learner_words.words_of(text) == learner_words.WORD.findall(joined)


def test_a_words_hash_is_its_polynomial_wherever_it_stands():
    for text in texts():
        found, expected = hashed_words(text.encode()), text.encode().split()
        polynomials = [sum(byte * BASE**place for place, byte in enumerate(word)) % 2**32 for word in expected]
        assert found.hashes.tolist() == polynomials
        assert [found.word(number).encode() for number in range(len(expected))] == expected


def test_branching_finds_each_stock_phrase():
    phrases = [phrase.casefold() for phrase in stock_phrases.EVERYDAY + stock_phrases.FOOTER]
    plain = re.compile("|".join(r"\s+".join(map(re.escape, phrase.split())) for phrase in phrases))
    spaced = [phrase.replace(" ", gap) for phrase in phrases for gap in (" ", "\n", " \x1f\t")]
    for text in texts([*spaced, *(phrase[:5] for phrase in phrases), " ", "\n"], longest=8):
        assert spans(stock_phrases.FOOTER_PHRASE, text) == spans(plain, text)


@pytest.mark.parametrize("word", ["a", "extraordinarily"])
def test_the_longest_footer_is_found_under_a_long_text(word):
    footer = f"unsubscribe {f'{word} ' * 29}" * (own_words.MAX_FOOTER_WORDS // 30)
    letter = "dear friend.\n" * 1000
    assert own_words.without_footer(letter + footer) == letter


def test_a_sketch_holds_the_shingle_hashes():
    units = [f"é{number}" for number in range(400)]
    hashes = list(map(shingle_hash, pairwise(units)))
    sketch = Sketch.of(units)
    assert sketch.ceiling == sorted(hashes)[127]
    assert all(hashes[place] == value for value, place in zip(sketch.values, sketch.places, strict=True))


def test_sound_headers_read_as_damaged_ones_do():
    for text in texts(["\nTo: a", "\nX-A:", "\n ", "\n\tb", "\r", " ", "c", "\n", "//", "--"], longest=8):
        assert header_lines.read_fields(text[1:]) == header_lines._read_damaged_fields(text[1:])


def test_usual_addresses_and_dates_read_as_any_others_do():
    lists = texts(["Jo", "O'Neil.", " ", '"', '"Doe, Jo"', "<jo@x.test>", "jo+a@x.test"], longest=5)
    usual = list(filter(addresses.USUAL_FORM.fullmatch, lists))
    assert len(usual) > 50
    for value in usual:
        assert addresses.parse_addresses(value) == addresses.parse_addresses(f"{value} ,")
    for value in ("Mon, 3 Feb 2003 04:05:06 -0730", "31 Feb 2003 04:05:06 +0000", "1 Jan 2003 23:59:60 +1600 (X)"):
        assert repr(dates.parse_date(value)) == repr(dates.parse_date(f" {value}"))
