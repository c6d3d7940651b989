"""Says when today's yield, far from a model's usual one, builds in a crash or a boom."""

_LARGE_MOVE = 0.05


def built_in_move(
    key: str, asset: str, today: float, usual: float, persistence: float, level_key: str
) -> list[str]:
    """`persistence` is the part of the gap between the yields' logs that lasts a year."""
    if abs(move := (today / usual) ** (1 - persistence) - 1) <= _LARGE_MOVE:
        return []
    return [
        f"{key} is {today:.2%}, and the model takes it back towards {usual:.2%}. That alone moves "
        f"{asset} prices by {move:+.0%} in year 1, and further in later years. {level_key} sets "
        "the level to which the yield returns, and recentre = true makes that today's."
    ]
