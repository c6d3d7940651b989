"""A company that uses every hook of the opening, and is simple enough to value on paper."""

import csv
import datetime
import runpy
from pathlib import Path
from typing import Annotated, ClassVar

import numpy as np
from pydantic import model_validator

from modeloffice.contracts import (
    DEFAULT_RULE,
    INVESTMENT,
    Company,
    Disclosure,
    FailureTest,
    KeyProblem,
    Parameters,
    Projection,
    Quantity,
    Rule,
    RuleSlot,
    StandIn,
)
from modeloffice.rules import RuleSet


class Book(Parameters):
    path: str
    scale: float = 1.0


class Product(Parameters):
    kind: str = "plain"
    investment: Annotated[Rule, RuleSlot(INVESTMENT, "constant-mix")] = DEFAULT_RULE

    def loading(self):
        file, _, name = self.kind.rpartition(":")
        return runpy.run_path(file)[name] if file else 1.0


class Margins(Parameters):
    statutory: float = 0.1


class BurialClub(Company):
    """Owes each sum in its year, discounted at a fixed rate. The first product sets the mix."""

    default_economy: ClassVar = {"model": "lognormal", "sigma": 0.1}
    earlier_defaults: ClassVar = {"margins.statutory": 0.0, "book.scale": 2.0, "levy": 5.0}

    valuation_date: datetime.date | None = None
    book: Book | None = None
    products: dict[str, Product] = {"F": {}, "07": {}}  # noqa: RUF012
    margins: Margins = Margins()
    assets: float = 4000.0
    doubt: float = 0.0
    rate: float | None = None
    levy: float | None = None

    @model_validator(mode="after")
    def _is_dated(self):
        if self.book and self.valuation_date is None:
            raise KeyProblem("valuation_date", "must be given, to read the book.")
        return self

    def policies(self):
        lines = Path(self.book.path).read_text("utf-8").splitlines() if self.book else []
        return list(csv.DictReader(lines))

    def reserves(self):
        return [
            float(row["sum"])
            * self.book.scale
            * self.products[row["product"]].loading()
            / (1.25 if self.rate is None else 1 + self.rate)
            ** (int(row["due"]) - self.valuation_date.year)
            for row in self.policies()
        ]

    def needs(self):
        return ("equity_return",)

    def prepare(self, years):
        reserve, rule = sum(self.reserves()), next(iter(self.products.values())).investment
        rules = RuleSet(rule)

        def project(series, block, *, accounts=False):
            assets, owed = block.empty(years + 1), block.empty(years + 1)
            owed[:] = reserve + (self.levy or 0)
            held = self.assets if self.working_capital is None else owed[0] + self.working_capital
            assets[0] = held + self.doubt * block.normal("doubt", 1)[0]
            for year in range(years):
                share = rules.ask(rule, block, year=year)
                assets[year + 1] = assets[year] * (1 + share * series["equity_return"][year + 1])
            margin = self.margins.statutory * owed
            lines = {"margin": margin, "spare": np.full_like(owed, 0.25)} if accounts else {}
            return Projection(
                {"assets": assets, "liabilities": owed, "statutory_liabilities": owed + margin}
                | lines
            )

        return project

    def tests(self):
        return (FailureTest("small", "Too small", "assets", 3000.0),)

    def balance_sheet(self):
        return Quantity("margin", "Margin"), Quantity("spare", "Spare share", "rate")

    def value_policies(self, series, block):
        assert len(series["equity_return"]) == 2
        assert block.size <= 64
        names = {key: [row[key] for row in self.policies()] for key in ("policy", "product")}
        return names | {"reserve": np.array(self.reserves())} if self.book else {}

    def disclosures(self):
        sums = [
            sum(int(p["sum"]) for p in self.policies() if p["product"] == n) for n in self.products
        ]
        read = {"Product": list(self.products), "Mean age": [61.5, 70.25], "Sum": sums}
        return (
            Disclosure("The book as read", read, "Every row was used.", True, ("Sum",)),
            Disclosure("Small print", {"Clause": ["None"]}),
        )

    def stand_ins(self):
        effect = "It sets every reserve."
        return (StandIn("rate", "0.25", effect),) if self.rate is None else ()

    def notes(self):
        return ("No member <b>ever</b>\nlapses.",)
