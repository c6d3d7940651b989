"""The adverse development cover, which pays once the opening reserves' payments pass a total."""

from liabilities.fund.market import read_row
from liabilities.general.records import Account, Development, Insurer, Lines, NetDue
from modeloffice.compiled import Lanes
from modeloffice.formulas import formula, step

Layer = tuple[float, float, float]


@step
def recover(fund: Lanes, lines: Lines, year: int, first: int, valued_at: int) -> None:
    """Take what it pays and owes from the lines' totals, and from the net payments due."""
    cover = lines.development
    if not cover.share or year == 0 or valued_at == 0:
        _open(cover.state, fund)
        return
    if year <= valued_at:
        read_row(cover.kept, year - 1, first, cover.state.kept)
    _begin(cover.state, fund, cover.price if year == 1 else 0.0)
    layer = cover.retention, cover.limit, cover.share
    for ahead in range(len(lines.net_due)):
        for which in range(len(lines.terms)):
            _add_due(cover.state, lines.accounts[which], cover.covered[which, year + ahead])
        if ahead:
            _reserve(cover.state, fund, lines.net_due[ahead], layer, cover.reserve_factor)
        else:
            _pay(cover.state, fund, layer)
    _end(cover.state)


@formula
def _open(cover: Development, fund: Insurer) -> None:
    cover.last_kept, cover.paid, cover.due = 1.0, 0.0, 0.0
    fund.development_paid = fund.development_value = fund.development_total = 0.0


@formula
def _begin(cover: Development, fund: Insurer, price: float) -> None:
    fund.ceded_premium += price
    fund.development_total, fund.development_value, cover.factor = cover.paid, 0.0, 1.0


@formula
def _add_due(cover: Development, line: Account, opening: float) -> None:
    cover.due += line.opening_level * opening


def _recovered(cover: Development, fund: Insurer, layer: Layer) -> float:
    """Count one more year's payments, and return what is collected on them."""
    retention, limit, share = layer
    before = min(max(fund.development_total - retention, 0.0), limit)
    fund.development_total += cover.due
    cover.due = 0.0
    owed = share * (min(max(fund.development_total - retention, 0.0), limit) - before)
    fund.bad_debt += (cover.last_kept - cover.kept) * owed
    return cover.kept * owed


@formula
def _pay(cover: Development, fund: Insurer, layer: Layer) -> None:
    fund.development_paid = _recovered(cover, fund, layer)
    fund.ceded_paid += fund.development_paid
    cover.paid = fund.development_total


@formula
def _reserve(cover: Development, fund: Insurer, net: NetDue, layer: Layer, charge: float) -> None:
    amount = _recovered(cover, fund, layer)
    net.amount -= amount
    fund.ceded_reserves += amount
    fund.reserve_charge -= charge * amount
    cover.factor /= 1 + fund.opening_yield
    fund.development_value += cover.factor * amount


@formula
def _end(cover: Development) -> None:
    cover.last_kept = cover.kept
