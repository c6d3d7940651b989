"""What a fund earns in a year."""

from liabilities.fund.bonds import zero_coupon_return
from liabilities.fund.mix import Shares
from modeloffice.compiled import Lanes
from modeloffice.formulas import formula, step


@step
def earn(fund: Lanes, shares: Shares) -> None:
    """Set the year's `fund_return`, and `income_rate`, the part of it that is income."""
    if fund.duration[0] >= 0 and shares.can_match:
        _hold_matching_bond(fund)
    _earn_on_mix(fund, shares)


@formula
def _hold_matching_bond(fund: Lanes) -> None:
    fund.fixed_income = fund.last_yield
    fund.fixed_return = zero_coupon_return(fund.duration, fund.last_yield, fund.matching_yield)


@formula
def _earn_on_mix(fund: Lanes, shares: Shares) -> None:
    equities = fund.equity_share
    fixed = (1 - equities) * shares.fixed_part_of_rest
    other = 1 - equities - fixed
    from_rest = fixed * fund.fixed_return + other * fund.other_return
    fund.fund_return = equities * fund.equity_return + from_rest
    from_rest = fixed * fund.fixed_income + other * fund.other_income
    fund.income_rate = equities * fund.equity_income + from_rest
