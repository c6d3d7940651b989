"""The present value of the net payments still due, and their sum weighted by term."""

from liabilities.fund.market import Market, read_yields, yield_for
from liabilities.general.records import Insurer, NetDue
from modeloffice.compiled import Lanes
from modeloffice.formulas import LANES, formula, power, step


@step
def at_one_yield(fund: Lanes, net_due: Lanes) -> None:
    _set_discount_factor(fund)
    for ahead in range(len(net_due) - 1, 0, -1):
        _discount_a_year(fund, net_due[ahead])


@formula
def _set_discount_factor(fund: Insurer) -> None:
    fund.discount_factor = 1 / (1 + fund.matching_yield)


@formula
def _discount_a_year(fund: Insurer, net: NetDue) -> None:
    fund.discounted_reserves = fund.discount_factor * (fund.discounted_reserves + net.amount)
    fund.reserves_by_term = fund.discount_factor * fund.reserves_by_term + fund.discounted_reserves
    net.amount = 0.0


@step
def on_curve(fund: Lanes, net_due: Lanes, market: Market, year: int, first: int) -> None:
    """The yield left on show is that for the payments' mean term."""
    for ahead in range(1, len(net_due)):
        read_yields(market, ahead, year, first, fund.matching_yield)
        _discount_payment(fund, net_due[ahead], float(ahead))
    for s in range(LANES):
        value = fund.discounted_reserves[s]
        mean_term = fund.reserves_by_term[s] / value if value > 0 else 0.0
        fund.matching_yield[s] = yield_for(market.curve, mean_term, year, first + s)


@formula
def _discount_payment(fund: Insurer, net: NetDue, term: float) -> None:
    value = net.amount * power(1 + fund.matching_yield, -term)
    fund.discounted_reserves += value
    fund.reserves_by_term += term * value
    net.amount = 0.0
