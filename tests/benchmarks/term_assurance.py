"""lifelib's monthly term assurance, as a user's own formulas. It has one scenario, so each lane
holds a policy."""

import numpy as np

from modeloffice.formulas import LANES, State, formula, load, power, store, walk

ACQUISITION, UPKEEP, LOADING, INFLATION = 300.0, 60.0, 0.5, 0.01


class Assurance(State):
    term: float
    in_force: float
    death_rate: float
    claims: float
    """It and the rest are present values, for each 1 of a benefit or of a monthly payment."""
    annuity: float
    first_year: float
    upkeep: float


@formula
def start_year(policy: Assurance, year: int) -> None:
    policy.in_force = policy.in_force if year < policy.term else 0.0
    policy.death_rate = 1 - power(1 - policy.death_rate, 1 / 12)


@formula
def live_a_month(
    policy: Assurance, lapse_rate: float, discount: float, prices: float, is_new: bool
) -> None:
    deaths = policy.in_force * policy.death_rate
    policy.claims += discount * deaths
    policy.annuity += discount * policy.in_force
    policy.first_year += is_new * discount * policy.in_force
    policy.upkeep += discount * prices * policy.in_force
    policy.in_force = (policy.in_force - deaths) * (1 - lapse_rate)


@walk
def project(policies, terms, death_rates, lapse_rates, discounts, prices, values):
    for first in range(0, len(terms), LANES):
        policy = policies[first // LANES]
        load(terms, first, policy.term)
        for year in range(len(death_rates)):
            load(death_rates[year], first, policy.death_rate)
            start_year(policy, year)
            for month in range(12 * year, 12 * year + 12):
                live_a_month(policy, lapse_rates[year], discounts[month], prices[month], year == 0)
        store(policy.claims, values[0], first)
        store(policy.annuity, values[1], first)
        store(policy.first_year, values[2], first)
        store(policy.upkeep, values[3], first)


def present_values(points, mortality, spot_rates):
    """Return each policy's premiums, claims, expenses and commission."""
    width, year = -(-len(points) // LANES) * LANES, np.arange(points["policy_term"].max())
    terms, ages = (np.resize(points[name], width) for name in ("policy_term", "age_at_entry"))
    rows = ages - mortality.index[0] + year[:, None]
    death_rates = mortality.to_numpy()[rows, np.minimum(year, 5)[:, None]]
    lapse_rates = 1 - (1 - np.maximum(0.1 - 0.02 * year, 0.02)) ** (1 / 12)
    times = np.arange(12 * len(year)) / 12
    discounts = (1 + spot_rates.to_numpy()[times.astype(int)]) ** -times
    policies, values = Assurance.records(width // LANES), np.empty((4, width))
    policies["in_force"] = 1.0
    prices = (1 + INFLATION) ** times
    project(policies, 1.0 * terms, death_rates, lapse_rates, discounts, prices, values)
    claims, annuity, first_year, upkeep = values[:, : len(points)]
    claims = claims * points["sum_assured"].to_numpy()
    premium = np.round((1 + LOADING) * claims / annuity, 2)
    return premium * annuity, claims, ACQUISITION + UPKEEP / 12 * upkeep, premium * first_year
