"""One policy's premiums, accumulated against a guarantee (Wilkie, 1992, sections 1 and 2)."""

from liabilities.single_policy.policy import SinglePolicy

__all__ = ["SinglePolicy"]
