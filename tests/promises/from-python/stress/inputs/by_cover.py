from modeloffice.contracts import Share


LEAST = 0.1


def by_cover(state, most: Share = 0.3):
    return min(max(1 - state.liabilities / state.assets, LEAST), most)
