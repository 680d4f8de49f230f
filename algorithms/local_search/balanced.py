"""Local search for the max-min SINR: a search for the least power, at targets that rise with the best design."""

from collections.abc import Callable

import numpy as np

from algorithms.clock import Clock
from algorithms.fixed_phases.aims import MaxMin
from algorithms.local_search.chains import Candidate, Chains, best_of
from algorithms.terms import Terms

_QUICK_ROUNDS, _MOST_ROUNDS = 2, 8
_FAR = 1.1  # the search is repeated while it raises the targets by more than this factor


def raise_targets(
    aim: MaxMin, rng: np.random.Generator, clock: Clock, search: Callable[[Terms], Candidate]
) -> Candidate:
    """The best setting, with its cost. Quick descents first bring the targets near their end."""

    def descend(terms: Terms) -> Candidate:
        chains = Chains(terms, rng, clock)
        chains.descend()
        return chains.best()

    setting = aim.terms.random_setting(rng)
    best = Candidate(setting, aim.cost(setting))
    for turn in range(_MOST_ROUNDS):
        if clock.expired():
            break
        before = best.power
        terms = aim.targets_at(before if before < np.inf else 1e6)  # where terms cancel, any low targets will do
        setting = (descend if turn < _QUICK_ROUNDS else search)(terms).setting
        best = best_of(best, Candidate(setting, aim.cost(setting)))
        if turn >= _QUICK_ROUNDS and not before > _FAR * best.power:
            break
    return best
