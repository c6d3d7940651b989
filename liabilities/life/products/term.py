"""A level term assurance."""

from liabilities.life.products.product import Claim, Policy, Product


class Term(Product):
    """Pays its sum assured and any bonuses on death within the term, and nothing otherwise."""

    needs_maturity_date = True

    sum_assured: float

    def on_death(self, policy: Policy, claim: Claim) -> float:
        return self.sum_assured + policy.bonus

    def bonus_base(self, policy: Policy) -> float:
        return self.sum_assured + policy.bonus
