"""How an asset share moves through a year, in the projection and in any past that is derived."""


def asset_share_after(
    grown: float, death_rate: float, cost_of_death: float, late_flows: float, least: float
) -> float:
    """Share what is left among the survivors. All amounts are as at the end of the year.

    The cost of deaths takes an asset share no lower than `least`. Without that, the few who outlive
    an underpriced whole-life policy would carry the losses of all the rest.
    """
    shared = (grown - death_rate * cost_of_death) * (1 / (1 - death_rate)) + late_flows
    return max(shared, min(grown + late_flows, least))
