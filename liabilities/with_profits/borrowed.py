"""Names each of Hardy's inputs that a user's own book is run on."""

from collections.abc import Iterator
from functools import reduce

from liabilities.left_out import rule_defaults, spelt
from liabilities.with_profits import user_book
from liabilities.with_profits.assumptions import Assumptions
from modeloffice.contracts import Rule, StandIn

USE_LIFE = (
    'Inputs that the run file leaves out are those of Hardy\'s office of 1993. model = "life" '
    "borrows none, and reads an extract with dates."
)
HER_OFFICE = StandIn(
    "book",
    "Hardy's steady past",
    "With no book this is Hardy's office of 1993, and every key that is left out is hers.",
)
_FITTED_AGES = (35, 60)
_OF_THE_OFFICE = {
    "tax_rate": "Tax on dividends and coupons.",
    "gilt_term": "The term of the gilts held.",
    "valuation": "The rule for the valuation rate.",
    "investment": "The rule for the equity share.",
    "history.equity_share": "The equity share at the opening valuation.",
    "margins.of_reserves": "The solvency margin on reserves.",
    "margins.of_sums_at_risk": "The solvency margin on sums at risk.",
    "margins.equity_fall": "The fall in equities in the mismatching test.",
    "margins.yield_move": "The move in yields in the mismatching test.",
    "margins.lowest_yield": "The lowest yield in the mismatching test.",
}
_OF_A_PRODUCT = {
    "renewal_expense": "Yearly expenses, as a share of each premium.",
    "withdrawal_rate": "Yearly lapses.",
    "zillmer": "The Zillmer allowance, which lowers the reserves.",
}
_WITH_PROFITS = {
    "bonus": "The rule for the regular bonus.",
    "bonus_on_bonus": "The rate on past bonuses, as a multiple of that on sums assured.",
    "asset_shares.paid_at_maturity": "The part of the asset share paid at maturity.",
    "asset_shares.paid_on_surrender": "The part of the asset share paid on surrender.",
}


def stand_ins(office: Assumptions) -> Iterator[StandIn]:
    book = user_book.of(office)
    if not office.mortality.path and not {"A", "B", "c"} <= office.mortality.model_fields_set:
        yield _default_mortality(office, book)
    for key, effect in _keys_that_matter(office, book).items():
        *above, name = key.split(".")
        table = reduce(getattr, above, office)
        value = getattr(table, name)
        if name not in table.model_fields_set and value not in (0, (0,)):
            yield StandIn(key, spelt(value), effect)
        elif isinstance(value, Rule):
            yield from rule_defaults(key, value)


def _keys_that_matter(office: Assumptions, book: user_book.UserBook) -> dict[str, str]:
    sold = office.new_business.classes.values() if office.new_business_years else ()
    kinds = {point.contract.kind for point in book.points} | {one.kind for one in sold}
    starts = {point.contract.kind for point in book.points if point.duration <= 0}
    keys = dict(_OF_THE_OFFICE)
    for kind in sorted(kinds):
        table = "term_assurance" if kind == "term" else "endowment"
        keys |= {f"{table}.{name}": effect for name, effect in _OF_A_PRODUCT.items()}
        if sold or kind in starts or book.prices or (book.derives and kind != "term"):
            keys[f"{table}.initial_expense"] = "First-year expenses, as a share of the premium."
    if kinds - {"term"}:
        keys |= _WITH_PROFITS
        if book.derives or office.bonus.rule not in ("fixed", "none", "share-of-surplus"):
            keys["book.past_bonus_rate"] = "The rate of bonus in past years."
    if "whole-life" in kinds:
        keys["final_age"] = "The age at which whole-life policies are paid."
    if office.working_capital is None:
        keys["assets_to_asset_shares"] = "Opening assets, as a multiple of the asset shares."
    if book.derives:
        keys["history.fund_return"] = "The past return from which asset shares are derived."
    if book.prices or any(one.premium is None for one in sold):
        for kind, key in ("term", "non_profit"), ("", "with_profits"):
            if kind in kinds or (not kind and kinds - {"term"}):
                keys[f"pricing.{key}_interest"] = "The rate that prices missing premiums."
    if sold:
        keys["new_business_years"] = "The years for which new business is sold."
        keys["new_business_growth"] = "The yearly growth of new sums assured."
    return keys


def _default_mortality(office: Assumptions, book: user_book.UserBook) -> StandIn:
    law, (low, high) = office.mortality, _FITTED_AGES
    youngest = min((p.contract.entry_age + max(p.duration, 0) for p in book.points), default=low)
    oldest = max((p.contract.entry_age + p.contract.term for p in book.points), default=high)
    effect = f"A law fitted to UK assured men of 1967-70, at ages {low} to {high}."
    if youngest < low or oldest > high:
        effect += f" The book needs ages {int(youngest)} to {oldest}: outside, it is far off."
    return StandIn("mortality", f"A = {law.A:g}, B = {law.B:g}, c = {law.c:g}", effect)
