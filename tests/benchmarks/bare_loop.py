"""The least work that a with-profits policy-year can be: the yardstick of the life office.

A toy endowment lives a year and is valued from commutation columns, in whole years, with no
expenses, rules or accounts. It is written straight in numba, and uses nothing of the office's.
"""

import numpy as np
from numba import njit

LANES, YEARS, SCENARIOS = 64, 25, 1024
_compiled = njit(nogil=True, error_model="numpy")


def _rows(*names):
    return np.dtype([(name, "f8", (LANES,)) for name in names], align=True)


@_compiled
def _live(policy, fund, premium, q):
    for s in range(LANES):
        grown = (policy.share[s] + premium) * (1 + fund.earned[s])
        dying = policy.lives[s] * q
        leaving = 0.02 * (policy.lives[s] - dying)
        policy.share[s] = (grown - q * policy.benefit[s]) * (1 / (1 - q))
        fund.claims[s] += dying * policy.benefit[s] + leaving * max(0.9 * policy.share[s], 0.0)
        policy.lives[s] -= dying + leaving
        policy.benefit[s] *= 1 + fund.bonus[s]


@_compiled
def _value(policy, fund, premium, now, end):
    for s in range(LANES):
        owed = policy.benefit[s] * (now.M[s] - end.M[s] + end.D[s]) - premium * (
            now.N[s] - end.N[s]
        )
        fund.reserve[s] += policy.lives[s] * max(owed, 0.0) / now.D[s]


@_compiled
def _commute(column, older, fund, q):
    for s in range(LANES):
        column.D[s] = older.D[s] / (fund.v[s] * (1 - q))
        column.N[s] = older.N[s] + column.D[s]
        column.M[s] = older.M[s] + column.D[s] * fund.v[s] * q


@_compiled
def _project(ages, ends, premiums, q, returns, rates, policies, columns, fund):
    for first in range(0, SCENARIOS, LANES):
        for policy in policies:
            policy.lives[:], policy.benefit[:], policy.share[:] = 1.0, 1.0, 0.5
        for year in range(YEARS):
            for s in range(LANES):
                fund.earned[s], fund.v[s] = (
                    returns[year, first + s],
                    1 / (1 + rates[year, first + s]),
                )
                fund.bonus[s], fund.claims[s], fund.reserve[s] = max(fund.earned[s] / 5, 0), 0, 0
            for age in range(len(q) - 1, -1, -1):
                _commute(columns[age], columns[age + 1], fund, q[age])
            for i in range(len(ages)):
                now = ages[i] + year
                if now < ends[i]:
                    _live(policies[i], fund, premiums[i], q[now])
                    _value(policies[i], fund, premiums[i], columns[now + 1], columns[ends[i]])


def prepared(repeats, size=1000):
    """Return a function that projects the toy book, and its number of policy-years."""
    random = np.random.default_rng(1)
    ages, to_run = random.integers(30, 60, size), np.sort(random.integers(1, 31, size))[::-1]
    book = (
        ages,
        ages + to_run,
        random.uniform(0, 0.04, size),
        2e-4 + 2.7e-6 * 1.124 ** np.arange(90),
    )
    shape, columns = (YEARS, SCENARIOS), np.ones(91, _rows("D", "N", "M"))
    market = random.normal(0.06, 0.12, shape), random.uniform(0.01, 0.06, shape)
    policies = np.zeros(size, _rows("lives", "benefit", "share"))
    fund = np.zeros(1, _rows("earned", "bonus", "v", "claims", "reserve"))[0]
    return (
        lambda: [_project(*book, *market, policies, columns, fund) for _ in range(repeats)],
        np.minimum(to_run, YEARS).sum() * SCENARIOS * repeats,
    )
