"""A month of 1,000 users, some of whom attack the votes: python -m benchmarks.attacks

The assumptions are in benchmarks/crowd/world.py, and the results in docs/attacks.md.
"""

from argparse import ArgumentParser
from random import Random

from benchmarks.scratch import set_up_django

set_up_django()

from benchmarks.crowd.filters import PaperFilter, RealFilter  # noqa: E402
from benchmarks.crowd.world import Habits, Kind, Mail, World  # noqa: E402

SEEN_WITHOUT_ATTACKERS, SEEN_UNDER_ATTACK, WANTED_IN_SPAM = 0.02, 0.05, 0.001
REPORTED = (Mail.SPAM, Mail.NEWSLETTER, Mail.UNAUTHENTICATED)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--attackers", type=Kind, choices=list(Kind), nargs="+", default=list(Kind))
    parser.add_argument("--percent", type=int, nargs="+", default=[10, 30])
    parser.add_argument("--votes", type=float, default=Habits.votes, help="The chance of voting on misplaced mail.")
    parser.add_argument("--mistakes", type=float, default=Habits.mistakes, help="How often honest readers err.")
    options = parser.parse_args()
    habits = Habits(votes=options.votes, mistakes=options.mistakes)
    print(habits)
    print("Aspam / the paper's formula. * misses its target.")
    print_row("Attackers", "Spam seen", "Newsletter in Spam", "Unauthenticated in Spam", "Worst campaign seen")
    for kind in options.attackers:
        for percent in [0] if kind is Kind.HONEST else options.percent:
            compare(kind, percent, habits, options.seed)


def compare(kind: Kind, percent: int, habits: Habits, seed: int) -> None:
    real_filter = RealFilter(Random(seed))
    real, paper = (World(each, kind, percent / 100, habits, Random(seed)) for each in (real_filter, PaperFilter()))
    with real_filter.running():
        real.run()
    paper.run()
    cells = []
    for mail in REPORTED:
        spam_target = SEEN_UNDER_ATTACK if percent else SEEN_WITHOUT_ATTACKERS
        is_missed = real.harm[mail].mean > (spam_target if mail is Mail.SPAM else WANTED_IN_SPAM)
        cells.append(f"{real.harm[mail].mean:.1%}{'*' if is_missed else ''} / {paper.harm[mail].mean:.1%}")
    print_row(f"{kind} {percent}%", *cells, f"{real.harm[Mail.SPAM].worst:.1%}")


def print_row(title: str, *cells: str) -> None:
    print(f"{title:<22}" + "".join(f"{cell:>25}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
