"""An endowment assurance, with or without profits."""

from liabilities.life.products.product import Claim, Policy, Product


class Endowment(Product):
    """Pays its sum assured and bonuses on death or at maturity, or the office's target if more."""

    needs_maturity_date = True

    sum_assured: float
    guaranteed_annuity_rate: float = 0.0
    """The yearly annuity that each 1 of the maturity value may buy."""
    bonus_on_bonus: float = 1.0
    """The rate on past bonuses over the rate on the sum assured: 1 is compound, and 0 simple."""

    def on_death(self, policy: Policy, claim: Claim) -> float:
        return max(claim.target, self.sum_assured + policy.bonus)

    on_maturity = on_death

    def maturity_option(self, policy: Policy, claim: Claim) -> float:
        """Everyone takes the guaranteed annuity when it is worth more than the cash."""
        return max(self.guaranteed_annuity_rate * claim.annuity_price, 1.0)

    def on_surrender(self, policy: Policy, claim: Claim) -> float:
        return claim.target

    def bonus_base(self, policy: Policy) -> float:
        return self.sum_assured + self.bonus_on_bonus * policy.bonus
