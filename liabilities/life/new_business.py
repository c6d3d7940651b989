"""The policies that an office will sell."""

import numpy as np

from liabilities.life import product_code
from liabilities.life.assumptions import Assumptions, NewClass
from liabilities.life.death_rates import Rates
from liabilities.life.in_force import end_of
from liabilities.life.policies import Policies
from modeloffice.errors import KeyProblem


def sales_of(office: Assumptions, name: str, rates: Rates) -> Policies:
    """Return a class's sales in each year. Each is numbered below zero, by the class's place."""
    selling, key = office.new_business, ("new_business", "classes", name)
    one, years = selling.classes[name], np.arange(selling.years or 0)
    table, age = office.products[one.product], np.array([one.entry_age])
    maturity = np.array([one.term or np.nan], np.float64)
    (end,), faults = end_of(table.formulas, rates, one.sex, age, maturity, office.final_age)
    for what in (what for what, applies in faults.items() if applies.any()):
        raise KeyProblem(key, what)
    terms = _terms(office, one, end)
    for term in (term for term, value in terms.items() if np.isnan(value)):
        raise KeyProblem((*key, "terms", term), "is missing. Add it.")
    every = table.free_date_every
    return Policies.of(
        np.tile(list(terms.values()), (len(years), 1)),
        number=-1 - sorted(selling.classes).index(name),
        count=one.policies * (1 + selling.growth) ** years,
        start=years,
        enters=True,
        responds=table.has_profits,
        is_female=one.sex == "F",
        age=one.entry_age,
        duration=0.0,
        end=end,
        free_date=every or np.nan,
        premium=one.premium,
        premium_frequency=float(one.frequency),
        premium_end=min(one.premium_years or end, end) * 1.0,
        escalation=one.escalation,
    )


def _terms(office: Assumptions, one: NewClass, end: float) -> dict[str, float]:
    table = office.products[one.product]
    given = {"units": 0.0, **table.terms, **one.terms}
    given |= {"entry_age": one.entry_age, "term": end, "premium": one.premium}
    return {
        name: float(given.get(name, getattr(table.formulas, name, np.nan)))
        for name in product_code.term_names(table.formulas)
    }
