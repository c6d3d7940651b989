"""Random valid run files for every company, with every risk and rule switched on."""

import os
from datetime import date

import numpy as np

import modeloffice
from modeloffice.runfile import writing
from tests.helpers import closed_fund
from tests.liabilities.life.extracts import extract

COMPANIES = ("general", "pension", "single-policy", "with-profits", "life")
ECONOMIES = (
    {"model": "wilkie", "basis": "uk-1995"},
    {"model": "fim", "country": "UK"},
    {"model": "francis"},
    {"model": "finnish-working-party"},
    {"model": "lognormal", "sigma": 0.17, "alpha": 0.2, "constants": {"short_rate": 0.025}},
)
YEARS = 4
SEEDS = range(1, 1 + int(os.environ.get("MODELOFFICE_LAW_SEEDS", "1")))
STUDIES = {
    "capital": lambda study, **options: study.capital(0.05, **options),
    "rbc": lambda study, **options: study.with_changes({"rbc.mixes": 1}).rbc(0.05, **options),
    "stress": lambda study, **options: study.stress(**options),
    "optimise": lambda study, **options: study.with_changes({"optimise.trials": 10}).optimise(
        {"company.mix.equity": [0.0, 0.9]}, ruin=0.05, **options
    ),
    "frontier": lambda study, **options: study.frontier(**options),
}
_MONEY_COLUMNS = [
    *("PREMIUM", "SUM_ASSURED", "DECLARED_BONUS", "ASSET_SHARE", "UNIT_VALUE", "ANNUITY_PA")
]


class Dice:
    """The same seed gives the same company, whatever the unit of money."""

    def __init__(self, seed, unit, folder):
        self.random, self.unit, self.folder = np.random.default_rng(seed), unit, folder

    def __call__(self, low, high):
        return float(self.random.uniform(low, high))

    def money(self, low, high):
        return self.unit * self(low, high)

    def whole(self, low, high):
        return int(self.random.integers(low, high + 1))

    def one_of(self, *choices):
        return choices[self.whole(0, len(choices) - 1)]

    def shares(self, count):
        return self.random.dirichlet([4] * count).tolist()

    def mix(self):
        names = "equity", "property", "bond", f"bond_{self.whole(2, 12)}", "cash"
        return dict(zip(names, self.shares(5), strict=True))


def random_run(model, seed, folder, unit=1.0):
    dice = Dice([seed, COMPANIES.index(model)], unit, folder)
    top = {"years": YEARS, "scenarios": 2048, "seed": seed, "valuation_date": date(2025, 12, 31)}
    economy = ECONOMIES[(seed + COMPANIES.index(model)) % len(ECONOMIES)]
    company = {"model": model, "mix": dice.mix()} | _KEYS[model](dice)
    return top | {"economy": dict(economy), "company": company}


def loaded(run, folder, **options):
    path = folder / "random.toml"
    lines = (f"{key} = {writing.literal(value)}\n" for key, value in run.items())
    path.write_text("".join(lines), "utf-8")
    return modeloffice.load(path, **options)


def _losses(dice, smallest):
    layer = {"retention": dice.money(2, 3) * smallest, "limit": dice.money(4, 9) * smallest}
    return {
        "frequency": dice(0.3, 2),
        "smallest": dice.money(1, 1.5) * smallest,
        "largest": dice.money(10, 20) * smallest,
        "shape": dice(1.1, 2.5),
        "excess_of_loss": layer | {"loading": dice(0.1, 0.6), "covers_reserves": True},
    }


def _line(dice):
    return {
        "premium": dice.money(150, 400),
        "growth": dice(-0.02, 0.08),
        "loss_ratio": dice(0.6, 0.75),
        "expense_ratio": dice(0.2, 0.3),
        "pattern": dice.shares(dice.whole(2, 7)),
        "reserves": dice.money(100, 500),
        "loss_deviation": dice(0.05, 0.25),
        "reserve_deviation": dice(0.03, 0.12),
        "inflation_passed": dice(0.4, 1.2),
        "superimposed_inflation": dice(0.005, 0.03),
        "superimposed_deviation": dice(0.005, 0.03),
        "premium_indexation": dice(0.3, 0.9),
        "cycle_sensitivity": dice(0.5, 1.5),
        "large_losses": _losses(dice, 2),
        "quota_share": {"share": dice(0.1, 0.4), "commission": dice(0.15, 0.3)},
        "stop_loss": {"attachment": dice(0.9, 1.1), "limit": dice(0.1, 0.4), "price": 0.01},
    }


def _general(dice):
    names = "liability", "motor", "property"
    return {
        "working_capital": dice.money(150, 250),
        "lines": {name: _line(dice) for name in names},
        "correlations": {
            "liability": {"motor": dice(0.3, 0.6), "property": dice(-0.2, 0.1)},
            "motor": {"property": dice(0.1, 0.3)},
        },
        "catastrophes": _losses(dice, 8)
        | {"shares": dict(zip(names, dice.shares(3), strict=True))},
        "cycle": {"deviation": dice(0.02, 0.08), "start": dice(-0.05, 0.05)},
        "tax": {"rate": dice(0.1, 0.3), "losses_brought_forward": dice.money(5, 30)},
        "regulator": {"affiliates": dice.money(1, 9)},
        "discount_yield": dice.one_of("curve", "long_yield", "bond_3_yield"),
        "investment": {"rule": dice.one_of("hold-mix", "match-duration", "near-border")},
        "dividends": {"rule": "share-of-profit", "share": dice(0.2, 0.6)},
        "new_capital": {"rule": "restore", "most": dice(0.005, 0.02)},
    }


def _pension(dice):
    return {
        "reserves": dice.money(800, 1500),
        "solvency_ratio": dice(0.08, 0.15),
        "expense_ratio": dice(0.01, 0.06),
        "wage_weight": dice(0.1, 0.8),
        "forecast": {"premiums": dice.money(60, 150), "pensions": dice.money(50, 160)},
        "border": {"measured": True},
        "technical_rate": {"rule": dice.one_of("market", "solvency")},
        "investment": {"rule": dice.one_of("hold-mix", "near-border")},
    }


def _single_policy(dice):
    return {
        "premium": dice.money(500, 900),
        "term": YEARS,
        "guaranteed_rate": dice(0.0, 0.025),
        "initial_expense": dice(0.05, 0.2),
        "renewal_expense": dice(0.01, 0.05),
        "entry_age": dice.whole(45, 70),
        "mortality": {"experience": dice(0.8, 1.3)},
        "safety": 0.95,
        "investment": {"rule": dice.one_of("hold-mix", "shares-first")},
    }


def _surrenders(dice):
    return {"yield_rise": dice(2, 9), "bonus_cut": dice(2, 9), "equity_fall": dice(0.3, 1)}


def _with_profits(dice):
    return {
        "working_capital": dice.money(5e6, 1e7),
        "entry_age": dice.whole(30, 50),
        "term": dice.whole(10, 15),
        "tax_rate": dice(0.1, 0.3),
        "shareholders_share": dice(0.02, 0.1),
        "endowment": {"sum_assured": dice.money(5e3, 2e4), "premium": dice(0.08, 0.1)},
        "term_assurance": {"sum_assured": dice.money(2e4, 6e4)},
        "history": {"fund_return": dice(0.05, 0.07), "growth": dice(0.02, 0.06)},
        "equity_noise": {"tau": dice(0.01, 0.04)},
        "asset_shares": {"smoothing": dice(0.1, 0.5)},
        "surrenders": _surrenders(dice),
        "investment": {"rule": dice.one_of("hold-mix", "match-duration")},
    }


def _life(dice):
    book = extract(60, dice.whole(1, 1000))
    book[_MONEY_COLUMNS] = book[_MONEY_COLUMNS].astype(float) * dice.unit
    book.to_csv(path := dice.folder / f"book-{dice.unit}.csv", index=False)
    example = closed_fund()
    costs = {"per_policy": dice.money(20, 50), "overhead": dice.money(300, 900), "inflation": 0.03}
    return {
        key: example[key] for key in ("products", "mortality", "bonus", "payouts", "estate")
    } | {
        "book": {"path": str(path)},
        "working_capital": dice.money(5e4, 8e4),
        "tax_rate": dice(0.1, 0.3),
        "expenses": costs | {"highest_per_policy": dice.money(60, 90)},
        "valuation": {"rule": "market", "margin": dice(0.002, 0.008)},
        "margins": {"of_reserves": dice(0.01, 0.04), "equity_fall": 0.2, "yield_move": 0.01},
        "surrenders": _surrenders(dice),
        "shareholders_share": dice(0.02, 0.1),
        "investment": {"rule": dice.one_of("hold-mix", "match-duration")},
    }


_KEYS = dict(
    zip(COMPANIES, (_general, _pension, _single_policy, _with_profits, _life), strict=True)
)
