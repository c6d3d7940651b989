"""An annuity in payment."""

from liabilities.life.products.product import Claim, Policy, Product


class Annuity(Product):
    """Pays an income for life, or until its maturity date if it has one."""

    annuity: float
    """The yearly amount now in payment, apart from any bonuses."""

    def income(self, policy: Policy, claim: Claim) -> float:
        return self.annuity + policy.bonus

    def bonus_base(self, policy: Policy) -> float:
        return self.annuity + policy.bonus
