"""Rules for distributing a life office's estate. Each returns the part to add to asset shares."""

from typing import Annotated

from modeloffice.contracts import EstateState, Ratio, Share


def none(state: EstateState) -> float:
    """Distribute nothing."""
    return 0.0


def fixed(
    state: EstateState, rate: Annotated[Share, "The part added to asset shares each year."]
) -> float:
    """Add the same part to asset shares every year, for as long as there is an estate to pay it."""
    return min(rate, max(state.estate, 0.0) / state.uplift_cost)


def share_of_excess(
    state: EstateState,
    share: Annotated[Share, "The part of the excess distributed each year."],
    keep: Annotated[Ratio, "The estate to keep, as a part of the realistic liabilities."],
    most: Annotated[Share, "The most that is added to asset shares in a year."] = 0.1,
) -> float:
    """Distribute a share of whatever estate there is above a cushion."""
    excess = max(state.estate - keep * state.realistic_liabilities, 0.0)
    return min(share * excess / state.uplift_cost, most)
