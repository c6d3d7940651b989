"""Hardy's with-profits life office."""

from liabilities.with_profits.office import WithProfitsOffice

__all__ = ["WithProfitsOffice"]
