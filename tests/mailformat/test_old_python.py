import re
from itertools import product

import pytest

import mailformat  # noqa: F401


@pytest.mark.parametrize("group", ["(?:ab?c)", "(?:(?!c).)", "(?:a(?=b)|[^c])", "(?:b(?:ab+c)*+a)"])
@pytest.mark.parametrize("repeat", ["*", "+", "?"])
def test_a_possessive_group_matches_what_an_atomic_one_does(group, repeat):
    texts = " ".join(map("".join, product("abc", repeat=5)))
    assert re.findall(f"{group}{repeat}+", texts) == re.findall(f"(?>{group}{repeat})", texts)
