"""What an economy, a company or a rule must provide, and what it is given."""

from modeloffice.contracts.block import BLOCK_SIZE, Block
from modeloffice.contracts.company import (
    Company,
    Exhibit,
    FailureTest,
    Projection,
    Projector,
    Quantity,
    Statement,
)
from modeloffice.contracts.economy import Economy, ScenarioGenerator, Scenarios
from modeloffice.contracts.parameters import (
    Amount,
    Autoregression,
    Count,
    Deviation,
    Parameters,
    Rate,
    Ratio,
    Share,
)
from modeloffice.contracts.rules import DEFAULT_RULE, Rule, RuleSlot, requires
from modeloffice.contracts.states import (
    BONUS,
    DIVIDENDS,
    INVESTMENT,
    NEW_CAPITAL,
    VALUATION,
    BonusState,
    CapitalState,
    InvestmentState,
    RuleKind,
    ValuationState,
)

__all__ = [
    "BLOCK_SIZE",
    "BONUS",
    "DEFAULT_RULE",
    "DIVIDENDS",
    "INVESTMENT",
    "NEW_CAPITAL",
    "VALUATION",
    "Amount",
    "Autoregression",
    "Block",
    "BonusState",
    "CapitalState",
    "Company",
    "Count",
    "Deviation",
    "Economy",
    "Exhibit",
    "FailureTest",
    "InvestmentState",
    "Parameters",
    "Projection",
    "Projector",
    "Quantity",
    "Rate",
    "Ratio",
    "Rule",
    "RuleKind",
    "RuleSlot",
    "ScenarioGenerator",
    "Scenarios",
    "Share",
    "Statement",
    "ValuationState",
    "requires",
]
