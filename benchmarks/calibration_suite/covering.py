"""Few combinations of some factors' values, among which every possible pair of values occurs."""

import itertools

import numpy as np


def pairs_in(combination):
    """Each two of a combination's factors, with their values."""
    return set(itertools.combinations(combination.items(), 2))


def covering(factors, possible, seed, first=()):
    """After the `first`, greedily the `possible` combination with the most pairs that are new."""
    every = (dict(zip(factors, values)) for values in itertools.product(*factors.values()))
    candidates = [(each, pairs_in(each)) for each in every if possible(each)]
    candidates = [candidates[k] for k in np.random.default_rng(seed).permutation(len(candidates))]
    wanted, chosen = set().union(*(pairs for _, pairs in candidates)), list(first)
    wanted.difference_update(*map(pairs_in, first))
    while wanted:
        best, pairs = max(candidates, key=lambda candidate: len(candidate[1] & wanted))
        chosen.append(best)
        wanted -= pairs
    return chosen
