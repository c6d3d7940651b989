"""Rules for raising capital. Each returns the amount that shareholders pay in."""

from typing import Annotated

from modeloffice.contracts import CapitalState, Ratio, requires


def none(state: CapitalState) -> float:
    """Raise nothing."""
    return 0.0


@requires(
    lambda given: given.below <= given.target, "below must not be more than target. Lower it."
)
def restore(
    state: CapitalState,
    below: Annotated[Ratio, "Raise when capital is under this multiple of that required."] = 1.0,
    target: Annotated[Ratio, "The multiple to restore."] = 1.5,
    most: Annotated[Ratio, "The most raised in a year, as a share of the liabilities."] = 0.25,
    rescue: Annotated[bool, "Whether shareholders pay in even to an insolvent company."] = False,
) -> float:
    """Restore the capital of a company that has fallen short."""
    is_short = state.working_capital < below * state.required_capital
    if not is_short or (state.working_capital < 0 and not rescue):
        return 0.0
    wanted = target * state.required_capital - state.working_capital
    return max(min(wanted, most * state.liabilities), 0.0)
