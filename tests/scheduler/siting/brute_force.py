"""Small siting problems, and their optima by trying every layout and every schedule."""

from itertools import product

import numpy as np

from scheduler.siting.problem import Passes, SitingProblem


def problem_of(rows, capacity, price=None, kept=()):
    """Rows are site, subscription, event, start, end and need."""
    sites = np.arange(len(capacity))
    price = np.ones(len(sites)) if price is None else np.array(price, float)
    passes = Passes(*np.array(rows, np.int64).reshape(-1, 6).T)
    return SitingProblem.of([passes], np.array(capacity), price, np.isin(sites, kept))


def random_case(seed):
    """Return a problem and a limit. Seeds take turns at prices, kept sites and partial contacts."""
    rng, rows = np.random.default_rng(seed), []
    for subscription in range(9):
        event = rng.integers(4)
        for site in rng.choice(6, rng.integers(1, 4)):
            start, length = rng.integers(3), rng.integers(1, 4)
            need = length if seed % 3 else rng.integers(1, length + 1)
            rows.append((site, subscription, event, start, start + length, need))
    capacity = rng.choice([0, 1, 2], 6, p=[0.1, 0.7, 0.2])
    price = rng.integers(0, 9, 6) / 2 if seed % 2 else None
    limit = rng.integers(2, 12) / 2 if seed % 2 else rng.integers(1, 4)
    return problem_of(rows, capacity, price, kept=[0] if seed % 5 == 0 else []), float(limit)


def layouts(problem, limit):
    """Yield every layout within the limit to which no site can be added."""
    for layout in map(np.array, product([False, True], repeat=len(problem.price))):
        left = limit - problem.price[layout].sum()
        if layout[problem.kept].all() and left >= 0 and (problem.price[~layout] > left).all():
            yield layout


def most_matched(problem, layout):
    """Try, for each subscription in turn, every window and none."""
    windows = {}
    for site, subscription, event, start, end, need in zip(*problem.passes, strict=True):
        for first in range(start, end - need + 1) if layout[site] else ():
            cells = {(site, slot, event) for slot in range(first, first + need)}
            windows.setdefault(subscription, []).append(cells)
    choices, most = list(windows.values()), 0

    def fits(air):
        used = [cell[:2] for cell in air]
        return all(used.count(cell) <= problem.capacity[cell[0]] for cell in used)

    def visit(done, matched, air):
        nonlocal most
        most = max(most, matched)
        if matched + len(choices) - done > most:
            for cells in choices[done]:
                if fits(air | cells):
                    visit(done + 1, matched + 1, air | cells)
            visit(done + 1, matched, air)

    visit(0, 0, set())
    return most
