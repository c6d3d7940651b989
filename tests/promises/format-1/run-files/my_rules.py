"""Rules of your own. Each is a plain function, and runs at compiled speed.

The first argument is the state; the others are parameters that the run file can set.
"""


def cushion(state, multiple=3.0, most=0.8):
    """Hold equities worth a multiple of the assets in excess of the liabilities."""
    if state.assets <= state.liabilities:
        return 0.0
    return min(multiple * (1 - state.liabilities / state.assets), most)


def pass_when_weak(state, share=0.17, weak_below=1.2):
    """Spend a share of the surplus on bonus, but none while the office is weak."""
    if state.assets_to_liabilities < weak_below:
        return 0.0
    return share * max(state.asset_shares - state.guaranteed_reserve, 0.0) / state.bonus_cost
