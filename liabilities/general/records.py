"""The insurer's figures, each with a value in every scenario, and its scalar inputs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities.fund.market import NEVER
from liabilities.fund.year import Fund
from modeloffice.compiled import Floats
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
    events: float
    """The year's catastrophes, in year 1's money."""
    events_recovered: float

    last_gross: float
    last_ceded: float
    opening_surplus: float
    premium: float
    gross_incurred: float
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


class Flows(State):
    gross_premium: float
    net_premium: float
    gross_paid: float
    ceded_paid: float


class Account(Flows, Draws):
    """One line of business."""

    log_prices: float
    """Of claims, against what was expected at the opening."""
    inflation_surprise: float
    claims_index: float
    premium_rate: float
    attritional: float
    revision: float
    """The year's change in outstanding losses, from inflation and from re-estimation."""
    opening_level: float
    """All such changes so far in the opening reserves."""
    new_gross: float
    new_ceded: float
    gross_reserves: float
    ceded_reserves: float


class Due(State):
    """What a line must pay in one calendar year, for losses since the opening."""

    gross: float
    ceded: float


class NetDue(State):
    """What all lines must pay in one calendar year, net of reinsurance."""

    amount: float


class Terms(NamedTuple):
    """A line's scalar inputs, in year 1's money. A spread is the deviation of a logarithm."""

    premium: float
    attritional: float
    growth: float
    expense_ratio: float
    catastrophe_share: float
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


class Lines(NamedTuple):
    """All the lines in one block."""

    terms: NDArray[np.void]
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
    """Catastrophes and their recoveries, by years from 1 by scenarios; or no rows."""
    accounts: NDArray[np.void]
    account_rows: Floats
    due: NDArray[np.void]
    """For each line, a ring of calendar years."""
    net_due: NDArray[np.void]
    flows: Floats
    """In a valuation, lines by the fields of Flows by years by scenarios; otherwise empty."""


class Plan(NamedTuple):
    is_open: bool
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
