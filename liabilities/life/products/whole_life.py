"""A whole-life assurance, with or without profits."""

from liabilities.life.products.endowment import Endowment


class WholeLife(Endowment):
    """An endowment that matures only at the office's final age."""

    needs_maturity_date = False
