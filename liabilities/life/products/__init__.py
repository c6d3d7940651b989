"""The products of a life office, and all that a user's own product needs."""

from liabilities.life.products.annuity import Annuity
from liabilities.life.products.endowment import Endowment
from liabilities.life.products.product import Claim, Policy, Product, Year
from liabilities.life.products.term import Term
from liabilities.life.products.unitised import Unitised
from liabilities.life.products.whole_life import WholeLife

__all__ = [
    "Annuity",
    "Claim",
    "Endowment",
    "Policy",
    "Product",
    "Term",
    "Unitised",
    "WholeLife",
    "Year",
]
