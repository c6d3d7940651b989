"""The least work that a with-profits policy-year can be: the yardstick of the life office.

A toy endowment lives a year and is valued from commutation columns, in whole years, with no
expenses, rules or accounts. It is written straight in numba, and uses nothing of the office's.
"""

from typing import NamedTuple

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

LANES = 64
compiled = njit(nogil=True, error_model="numpy")


def lanes(*names):
    return np.dtype([(name, "f8", (LANES,)) for name in names], align=True)


def _one_scenario(kind):
    """The same offsets with one number at each, so moving the record's address picks a lane."""
    fields = [(name, {"type": types.float64, "offset": kind.offset(name)}) for name in kind.fields]
    return types.Record(fields, kind.size, kind.aligned)


@intrinsic
def _lane(_, arguments, s):
    kinds = [_one_scenario(k) if isinstance(k, types.Record) else k for k in arguments]
    result = types.BaseTuple.from_types(kinds)

    def generate(context, builder, signature, values):
        items = [builder.extract_value(values[0], place) for place in range(len(kinds))]
        numbers = context.get_value_type(types.CPointer(types.float64))
        for place, kind in enumerate(kinds):
            if isinstance(kind, types.Record):
                moved = builder.gep(builder.bitcast(items[place], numbers), [values[1]])
                items[place] = builder.bitcast(moved, context.get_value_type(kind))
            else:
                context.nrt.incref(builder, kind, items[place])
        return context.make_tuple(builder, result, items)

    return result(arguments, s), generate


def formula(function):
    one = njit(forceinline=True, error_model="numpy")(function)

    @compiled
    def every_scenario(*arguments):
        for s in range(LANES):
            one(*_lane(arguments, s))

    return every_scenario


POLICY = lanes("in_force", "benefit", "asset_share")
OFFICE = lanes("fund_return", "bonus_rate", "discount", "claims", "reserve")
COLUMNS = lanes("D", "N", "M")


class Terms(NamedTuple):
    premium: float
    death_rate: float
    lapse_rate: float


@formula
def live_a_year(policy, office, terms):
    """The premium comes at the start of the year; deaths, surrenders and the bonus at its end."""
    grown = (policy.asset_share + terms.premium) * (1 + office.fund_return)
    deaths = policy.in_force * terms.death_rate
    surrenders = (policy.in_force - deaths) * terms.lapse_rate

    policy.asset_share = (grown - terms.death_rate * policy.benefit) * (1 / (1 - terms.death_rate))
    office.claims += deaths * policy.benefit + surrenders * max(0.9 * policy.asset_share, 0.0)
    policy.in_force -= deaths + surrenders
    policy.benefit *= 1 + office.bonus_rate


@formula
def add_reserve(policy, office, terms, now, maturity):
    """A gross premium reserve, never below zero."""
    benefits = policy.benefit * (now.M - maturity.M + maturity.D)
    premiums = terms.premium * (now.N - maturity.N)
    office.reserve += policy.in_force * max(benefits - premiums, 0.0) / now.D


@formula
def a_year_younger(younger, older, office, death_rate):
    younger.D = older.D / (office.discount * (1 - death_rate))
    younger.N = older.N + younger.D
    younger.M = older.M + younger.D * office.discount * death_rate


@compiled
def project(book, mortality, returns, rates, policies, columns, office, out):
    for first in range(0, returns.shape[1], LANES):
        for place, point in enumerate(book):
            policy = policies[place]
            policy.in_force[:], policy.benefit[:] = point.sum_assured, 1.0
            policy.asset_share[:] = point.asset_share
        for year in range(len(returns)):
            for s in range(LANES):
                office.fund_return[s] = returns[year, first + s]
                office.bonus_rate[s] = max(0.2 * office.fund_return[s], 0.0)
                office.discount[s] = 1 / (1 + rates[year, first + s])
                office.claims[s] = office.reserve[s] = 0.0
            columns[-1].D[:], columns[-1].N[:], columns[-1].M[:] = 1.0, 0.0, 0.0
            for age in range(len(columns) - 2, -1, -1):
                a_year_younger(columns[age], columns[age + 1], office, mortality[age])
            for place, point in enumerate(book):
                age = point.age + year
                if age < point.maturity_age:
                    terms = Terms(point.premium, mortality[age], 0.02)
                    live_a_year(policies[place], office, terms)
                    now, maturity = columns[age + 1], columns[point.maturity_age]
                    add_reserve(policies[place], office, terms, now, maturity)
            for s in range(LANES):
                out[0, year, first + s] = office.claims[s]
                out[1, year, first + s] = office.reserve[s]


def toy_book(rng, size):
    age, to_run = rng.integers(30, 60, size), np.sort(rng.integers(1, 31, size))[::-1]
    columns = age, age + to_run, *(rng.uniform(*ends, size) for ends in [(1, 9), (0, 0.04), (0, 1)])
    return np.rec.fromarrays(columns, names="age,maturity_age,sum_assured,premium,asset_share")


def prepared(repeats):
    """Return a function that projects the toy book, and its number of policy-years."""
    rng = np.random.default_rng(1)
    book, mortality = toy_book(rng, 1000), 0.00022 + 2.7e-6 * 1.124 ** np.arange(90)
    returns, rates = rng.normal(0.06, 0.12, (25, 1024)), rng.uniform(0.01, 0.06, (25, 1024))
    state = np.zeros(len(book), POLICY), np.zeros(91, COLUMNS), np.zeros(1, OFFICE)[0]
    given = np.asarray(book), mortality, returns, rates, *state, np.empty((2, *returns.shape))
    cells = np.minimum(book.maturity_age - book.age, 25).sum() * returns.shape[1]
    return lambda: [project(*given) for _ in range(repeats)], cells * repeats
