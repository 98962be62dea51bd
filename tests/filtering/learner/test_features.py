import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from filtering.learner.features import Features, features_of, features_of_words, text_of, words_in
from filtering.learner.words import words_of
from mailformat.parser import parse_message
from tests.support.letters import letter
from tests.support.signing import with_headers


@pytest.mark.parametrize(
    "disguise",
    [
        *("VIAGRA", "V-i-a-g-r-a", "v.i.a.g.r.a", "V i a g r a", "v_i_a_g_r_a", "V * I * A * G * R * A"),
        *("Vіаgrа", "ｖｉａｇｒａ", "𝐕𝐢𝐚𝐠𝐫𝐚", "Vìágrã", "Via\u200bgra", "Via<!-- x -->gra", "<b>Via</b><i>gra</i>"),
        'Via<span style="display:none">zzz</span>gra',
    ],
)
def test_a_disguised_word_is_the_word(disguise):
    message = parse_message(letter("Hello", html=f"<p>Order {disguise} today</p>"))
    assert words_of(text_of(message)) == ["hello", "order", "viagra", "today"]
    assert features_of_words(words_in("viagra"))[0] in features_of(message).hashes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("免费发票abc", ["免费", "费发", "发票", "abc"]),
        ("今すぐ登録", ["今す", "すぐ", "ぐ登", "登録"]),
        ("मुफ्त इनाम", ["मुफ्त", "इनाम"]),
        ("اربح الجائزة", ["اربح", "الجائزة"]),
        ("Win $500, it's 100% free!", ["win", "$500", "it's", "100%", "free!"]),
        ("I am a friend", ["i", "am", "a", "friend"]),
    ],
)
def test_words_in_any_script(text, words):
    assert words_of(text) == words


def test_headers_that_filters_wrote_and_dates_change_nothing():
    raw = letter(Date="Mon, 02 Mar 2026 10:00:00 +0000")
    stamped = with_headers(raw.replace(b"Mon, 02 Mar", b"Fri, 03 Apr"), "X-Spam-Flag: YES", "X-Aspam-Verdict: spam")
    plain = features_of(parse_message(raw)).hashes
    assert np.array_equal(features_of(parse_message(stamped)).hashes, plain)
    assert not np.array_equal(features_of(parse_message(with_headers(raw, "X-Mailer: Blast"))).hashes, plain)


def test_a_huge_message_gives_a_bounded_number_of_features():
    text = " ".join(f"word{number}" for number in range(200_000))
    assert len(features_of(parse_message(letter(text=text))).hashes) < 12_000


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(st.binary(max_size=200), st.text(max_size=200))
def test_any_message_has_features_that_survive_storage(header, text):
    features = features_of(parse_message(header + b"\r\n\r\n" + text.encode()))
    stored = Features.from_bytes(features.to_bytes())
    assert np.array_equal(stored.hashes, features.hashes)
    assert len(stored.values) == len(features.hashes)
