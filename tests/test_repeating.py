import pytest

from tests.repeating import choose

NOTES = {
    "commits": {"cost": 100, "statements": "a", "commits": True},
    "nearly free": {"cost": 50, "statements": "", "commits": False},
    "brings most": {"cost": 150, "statements": "bcd", "commits": False},
    "brings one": {"cost": 200, "statements": "de", "commits": False},
    "brings nothing": {"cost": 100, "statements": "ab", "commits": False},
    "dear": {"cost": 400, "statements": "bcde", "commits": False},
}


@pytest.mark.parametrize(("share", "count"), [(0, 2), (0.3, 3), (0.5, 4), (0.9, 5), (1, 6)])
def test_tests_are_chosen_by_what_they_bring_as_far_as_they_fit(share, count):
    assert choose(NOTES, share) == set(list(NOTES)[:count])
