"""The items of a solvency statement, by the names that tables and `[solvency.given]` use."""

BALANCE_SHEET = {
    "investments": "Investments",
    "recoverables": "Recoverable from reinsurers",
    "assets": "Assets",
    "discretionary_benefits": "Future discretionary benefits",
    "guarantees": "Cost of guarantees",
    "guaranteed_benefits": "Other guaranteed benefits",
    "best_estimate": "Best estimate",
    "risk_margin": "Risk margin",
    "deferred_tax": "Deferred tax liability",
    "own_funds": "Own funds",
}
PARTS = {
    "interest": {"interest_up": "Interest rates rise", "interest_down": "Interest rates fall"},
    "equity": {"equity_type_1": "Type 1 equities", "equity_type_2": "Type 2 equities"},
    "lapse": {"lapse_up": "Lapses rise", "lapse_down": "Lapses fall", "mass_lapse": "Mass lapse"},
    "non_life_catastrophe": {
        "natural_catastrophe": "Natural catastrophe",
        "non_proportional_catastrophe": "Catastrophe in non-proportional property",
        "man_made_catastrophe": "Man-made catastrophe",
        "other_catastrophe": "Other catastrophe",
    },
}
"""What some sub-modules are made from."""
SUB_MODULES = {
    "market": {
        "interest": "Interest rate",
        "equity": "Equity",
        "property": "Property",
        "spread": "Spread",
        "concentration": "Concentration",
        "currency": "Currency",
    },
    "default": {
        "default_type_1": "Default of reinsurers and banks (type 1)",
        "default_type_2": "Default on receivables (type 2)",
    },
    "life": {
        "mortality": "Mortality",
        "longevity": "Longevity",
        "disability": "Disability",
        "expense": "Expense",
        "revision": "Revision",
        "lapse": "Lapse",
        "life_catastrophe": "Life catastrophe",
    },
    "health": {},
    "non_life": {
        "premium_and_reserve": "Premium and reserve",
        "non_life_lapse": "Non-life lapse",
        "non_life_catastrophe": "Non-life catastrophe",
    },
}
MODULES = {
    "market": "Market risk",
    "default": "Counterparty default risk",
    "life": "Life underwriting risk",
    "health": "Health underwriting risk",
    "non_life": "Non-life underwriting risk",
}
RISKS = MODULES | {
    name: label for one in (*SUB_MODULES.values(), *PARTS.values()) for name, label in one.items()
}
"""Each also has a figure net of management's response, whose name starts with net_."""
CAPITAL = {
    "intangibles": "Intangible asset risk",
    "bscr": "Basic SCR",
    "net_bscr": "Basic SCR, net of management's response",
    "operational": "Operational risk",
    "provisions_adjustment": "Loss-absorbing capacity of technical provisions",
    "tax_adjustment": "Loss-absorbing capacity of deferred taxes",
    "scr": "Solvency Capital Requirement",
    "linear_mcr": "Linear MCR",
    "absolute_floor": "Absolute floor of the MCR",
    "mcr": "Minimum Capital Requirement",
}
MCR_TERMS = {
    "with_profits_guaranteed": "With-profits business: guaranteed benefits",
    "unit_linked": "Unit-linked business",
    "other_life": "Other life business",
    "capital_at_risk": "Capital at risk",
}
INPUTS = {
    "intangible_assets": "Intangible assets",
    "overdue_receivables": "Intermediaries' debts over three months late",
    "other_receivables": "Other receivables",
    "unit_linked_expenses": "Last year's expenses of unit-linked business",
}
"""Amounts that no company models. They bear a charge, and are not added to the assets."""
LABELS = {
    **BALANCE_SHEET,
    **RISKS,
    **{f"net_{name}": f"{label}, net" for name, label in RISKS.items()},
    **CAPITAL,
    **MCR_TERMS,
    **INPUTS,
}
MAY_BE_NEGATIVE = (
    *("guaranteed_benefits", "best_estimate", "own_funds", "recoverables", "linear_mcr"),
    *("with_profits_guaranteed", "unit_linked", "other_life"),
)
ADJUSTMENTS = ("provisions_adjustment", "tax_adjustment")


def within(name: str) -> list[str]:
    """List a risk and those that it is a part of."""
    wholes = [whole for whole, parts in (SUB_MODULES | PARTS).items() if name in parts]
    return [name, *(within(wholes[0]) if wholes else ())]
