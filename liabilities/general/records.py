"""The insurer's figures, each with a value in every scenario, and its scalar inputs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities.fund.market import NEVER
from liabilities.fund.year import Fund
from modeloffice.compiled import Floats, Lanes
from modeloffice.formulas import State


class Sources(State):
    """The insurer's own risks, as rates. Losses are gross, over the premium of year 1."""

    attritional_losses: float
    large_losses: float
    catastrophe_losses: float
    reserve_revision: float
    premium_rates: float


class Totals(Sources):
    """What the lines add up each year, from zero. Expenses are net of commission."""

    gross_premium: float
    ceded_premium: float
    expenses: float
    new_attritional: float
    new_large: float
    new_catastrophes: float
    reinstatement_premium: float
    unearned_premium: float
    bad_debt: float
    """What reinsurers' defaults take from their share of the losses."""
    gross_paid: float
    ceded_paid: float
    gross_reserves: float
    ceded_reserves: float
    discounted_reserves: float
    reserves_by_term: float
    reserve_charge: float
    premium_charge: float


class Insurer(Totals, Fund):
    matching_yield: float
    """The yield that discounts the reserves."""
    discount_factor: float
    inflation_force: float
    cycle: float
    opening_yield: float
    """It values each line apart. It is 0 if the reserves are not discounted."""

    development_paid: float
    """By the adverse development cover, in the year."""
    development_value: float
    """What it still owes, valued as `Flows.value` is."""
    development_total: float
    """What the reserves that it covers now come to, paid and outstanding."""

    last_gross: float
    last_ceded: float
    last_unearned: float
    unearned_change: float
    opening_surplus: float
    premium: float
    gross_incurred: float
    earlier_years: float
    ceded_incurred: float
    net_paid: float
    discount: float
    discount_change: float
    investment_income: float
    investment_gains: float
    tax: float
    tax_losses: float
    profit: float
    dividends: float
    new_capital: float
    combined_ratio: float
    deficit: float

    fixed_income_charge: float
    equity_charge: float
    credit_charge: float
    catastrophe_charge: float
    control_level: float
    adjusted_capital: float
    rbc_ratio: float


class Draws(State):
    """Three unit normals, and the year's large losses in year 1's money."""

    inflation_draw: float
    revision_draw: float
    attritional_draw: float
    large: float
    large_recovered: float
    large_reinstated: float
    opening_lost: float
    """The part of reinsurers' share of the opening reserves that defaults have taken so far."""


class Events(State):
    """A year's catastrophes of one peril, in year 1's money."""

    gross: float
    recovered: float
    reinstated: float


class Flows(State):
    """What a valuation needs of a line."""

    earned_premium: float
    net_earned: float
    gross_paid: float
    ceded_paid: float
    new_gross: float


class Items(Flows):
    """What an itemised projection needs as well. Amounts are net of reinsurance."""

    cash: float
    """Premium less expenses."""
    reinstated: float
    unearned: float
    value: float
    """Of the outstanding losses, at the opening yield."""
    size: float
    """What 1 of losses in year 1's money comes to."""
    premium_rate: float
    attritional: float
    revision: float
    """The year's change in outstanding losses, from inflation and from re-estimation."""
    opening_level: float
    """All such changes so far in the opening reserves."""
    quota_premium: float
    quota_ceded: float
    kept_premium: float
    stopped: float


class Account(Items, Draws):
    """One line of business."""

    log_prices: float
    """Of claims, against what was expected at the opening."""
    inflation_surprise: float
    claims_index: float
    events: float
    events_recovered: float
    events_reinstated: float
    opening_ceded_level: float
    last_opening_lost: float
    bad_debt: float
    new_ceded: float
    gross_reserves: float
    ceded_reserves: float


class Debt(State):
    """What one reinsurer comes to owe one line in a year, and what is lost of all that it owes."""

    recovered: float
    """Under excess of loss, in year 1's money."""
    lost: float
    """The part."""
    new: float


class Development(State):
    """The adverse development cover."""

    kept: float
    """The part of its recoveries that defaults have left."""
    last_kept: float
    paid: float
    """All the payments so far on the reserves that it covers."""
    due: float
    factor: float


class Due(State):
    """What a line must pay in one calendar year, for losses since the opening."""

    gross: float
    ceded: float


class NetDue(State):
    """What all lines must pay in one calendar year, net of reinsurance; or a reinsurer owes one."""

    amount: float


class Terms(NamedTuple):
    """A line's scalar inputs, in year 1's money. A spread is the deviation of a logarithm."""

    unearned: float
    opening_unearned: float
    excess_of_loss_price: float
    quota_share: float
    commission: float
    stop_loss_attachment: float
    stop_loss_limit: float
    stop_loss_price: float
    reserve_factor: float
    premium_factor: float
    inflation_passed: float
    superimposed_force: float
    foreseen_growth: float
    premium_indexation: float
    cycle_sensitivity: float
    inflation_spread: float
    revision_spread: float
    later_revision_spread: float
    attritional_spread: float
    weight: float
    """Its part of the opening reserves and expected losses of all lines."""
    span: float
    """The number of years over which it pays."""


class Volume(NamedTuple):
    """A line's plan for one year, before the cycle and unexpected inflation."""

    written: float
    earned: float
    exposure: float
    """The multiple of year 1's losses and excess-of-loss terms."""
    attritional: float
    """Mean losses for each 1 of exposure."""
    expense_ratio: float
    unearned_losses: float
    """The mean gross losses on the premium that was unearned at the year's start."""


class Defaults(NamedTuple):
    """Each debt is between a line and a reinsurer that can default."""

    debtors: NDArray[np.int64]
    """For each line, its first debt. One more marks the end."""
    parts: Floats
    """By debt, the reinsurer's part of the quota share and of the stop loss."""
    draws: Floats
    """Debts by `recovered` and `lost` by years from 1 by scenarios."""
    debt: Lanes
    owed: NDArray[np.void]
    """For each debt, a ring of calendar years."""


class DevelopmentCover(NamedTuple):
    retention: float
    limit: float
    share: float
    """It is 0 if there is no such cover."""
    price: float
    reserve_factor: float
    covered: Floats
    """The net opening reserves that it covers, by line and year of payment."""
    kept: Floats
    """`Development.kept`, by years from 1 by scenarios."""
    state: Lanes


class Lines(NamedTuple):
    """All the lines in one block."""

    terms: NDArray[np.void]
    volumes: NDArray[np.void]
    """Lines by years from 1."""
    patterns: Floats
    """Lines by years from the loss."""
    opening: Floats
    """The opening reserves, as lines by gross and ceded by the year of payment."""
    expected_force: Floats
    """The force of inflation that each line allows for, by year."""
    draws: Floats
    """Lines by the fields of Draws by years from 1 by scenarios."""
    is_drawn: NDArray[np.bool_]
    """Lines by the fields of Draws. The others are zero, and their rows are not filled."""
    cycle: Floats
    cycle_variances: Floats
    """By year. They keep the swings from raising the mean premium."""
    events: Floats
    """Perils by the fields of Events by years from 1 by scenarios."""
    event_shares: Floats
    """Lines by perils."""
    perils: NDArray[np.void]
    accounts: NDArray[np.void]
    account_rows: Floats
    due: NDArray[np.void]
    """For each line, a ring of calendar years."""
    net_due: NDArray[np.void]
    flows: Floats
    """Lines by the fields of Flows or of Items by years by scenarios; or empty."""
    defaults: Defaults
    development: DevelopmentCover


class Plan(NamedTuple):
    is_exposed: bool
    """Whether any premium is earned."""
    gross_premium: float
    last_premium: float
    """Net, in the year before the opening."""
    last_premium_charge: float
    opening_surplus: float
    discounted: bool
    discounts_on_curve: bool
    tax_rate: float
    taxable_gains: float
    losses_brought_forward: float
    equity_factor: float
    fixed_income_factor: float
    """Per unit of the assets that are not equities, as is the next."""
    property_factor: float
    credit_factor: float
    affiliates: float
    control_share: float
    """Of the total, with the loading for operational risk."""
    credits_discount: bool
    is_naic: bool
    required_control_levels: float
    required_premium_ratio: float
    valued_at: int = NEVER
    """After this year it writes nothing, and its claims are paid as then expected."""
