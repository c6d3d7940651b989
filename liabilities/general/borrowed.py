"""Names the inputs of an insurer that come from Francis's paper, or from us."""

from collections.abc import Iterable, Iterator

from liabilities.general.assumptions import FRANCIS_LINE, Assumptions
from liabilities.general.business import opening_unearned
from liabilities.general.lines import Line
from liabilities.general.treaties import ExcessOfLoss
from liabilities.left_out import left_out, rule_defaults, spelt
from modeloffice.contracts import StandIn
from modeloffice.contracts.parameters import listed


def stand_ins(insurer: Assumptions) -> Iterator[StandIn]:
    is_open = insurer.is_open
    yield from left_out(insurer, "mix", *["surplus_to_premium"] * (insurer.working_capital is None))
    if insurer.discounted:
        effect = (
            'All reserves are discounted at this yield. "curve" gives each payment its own, and '
            "discounted = false stops it."
        )
        if "discounted" not in insurer.model_fields_set:
            yield StandIn("discount_yield", insurer.discount_yield, effect)
    lines = insurer.lines.values()
    if insurer.risks.inflation and any(
        a.inflation_passed and not a.expected_inflation for a in lines
    ):
        yield _expected_inflation(insurer)
    for name, line in insurer.lines.items():
        yield from _under(f"lines.{name}", _of_line(name, line, insurer))
    if len(lines) > 1 and any(one.loss_deviation or one.reserve_deviation for one in lines):
        effect = "The lines are independent, which gives full credit for diversification."
        if insurer.copula.kind == "normal":
            yield StandIn("correlations", "none", effect)
    for name, peril in insurer.catastrophes.each_peril().items() if insurer.catastrophes else ():
        key = "catastrophes" + f".perils.{name}" * (peril is not insurer.catastrophes)
        yield from _under(key, left_out(peril, *["shape"] * (peril.path is None)))
    yield from _of_reinsurance(insurer)
    if is_open and (insurer.cycle.deviation or insurer.cycle.start):
        yield from left_out(insurer, "cycle.period", "cycle.persistence")
    if insurer.tax.rate:
        yield from left_out(insurer, "tax.share_of_gains")
    if insurer.regulator.method != "naic":
        yield from left_out(insurer, "regulator.premium_ratio")
    for key in "investment", "dividends", "new_capital":
        yield from rule_defaults(key, getattr(insurer, key))


def _expected_inflation(insurer: Assumptions) -> StandIn:
    effect = (
        "Loss ratios and reserves are taken to allow for this. Claims move with any difference."
    )
    if any(line.triangle for line in insurer.lines.values()):
        effect += " If a triangle's past had other inflation, give that in its line."
    rates = [round(rate, 4) for rate in insurer.expected_inflation]
    return StandIn("expected_inflation", spelt(rates if rates[1:] else rates[0]), effect)


def _of_line(name: str, line: Line, insurer: Assumptions) -> Iterator[StandIn]:
    hers = [key for key, value in FRANCIS_LINE.items() if getattr(line, key) == value]
    hers = [key for key in hers if name == "long-tail" and key in line.model_fields_set]
    for key in hers:
        yield StandIn(key, spelt(getattr(line, key)), "It is chosen to fit Francis's exhibits.")
    is_open = insurer.is_open and any(listed(line.premium))
    if line.reserves is None and len(line.pattern) > 1 and line.first_premium:
        effect = "The opening reserves are those of past years like year 1, at the same growth."
        yield StandIn("reserves", "a steady past", effect)
    has_past = line.reserves != 0 and (line.reserves is None or line.reserve_pattern is None)
    grows = is_open and not isinstance(line.premium, tuple)
    if (grows or (has_past and line.has_past)) and "growth" not in hers:
        yield from left_out(line, "growth")
    if line.unearned and line.first_premium:
        effect = "The opening unearned premium is that of a past year like year 1, less its growth."
        yield StandIn("opening_unearned", spelt(opening_unearned(line)), effect)
    if is_open and line.loss_ratio and insurer.risks.attritional and not line.loss_deviation:
        yield StandIn("loss_deviation", "0", "New attritional losses are taken to be certain.")
    has_reserves = line.reserves or len(line.pattern) > 1
    if has_reserves and insurer.risks.reserves and not line.reserve_deviation:
        yield StandIn("reserve_deviation", "0", "The reserves are taken to be certain.")
    if insurer.risks.inflation and "inflation_passed" not in hers:
        yield from left_out(line, "inflation_passed")
    if is_open and (insurer.risks.inflation or line.superimposed_inflation):
        yield from left_out(line, "premium_indexation")
    if is_open and (insurer.cycle.deviation or insurer.cycle.start):
        yield from left_out(line, "cycle_sensitivity")
    if insurer.regulator.method == "naic":
        yield from left_out(line, "reserve_factor", *["premium_factor"] * is_open)
    if line.large_losses:
        yield from left_out(line, "large_losses.shape")
    if line.triangle and is_open and line.loss_ratio:
        effect = "New business is taken to have the mean of the triangle's past loss ratios."
        yield StandIn("loss_ratio", spelt(line.loss_ratio), effect)
    if line.triangle and line.triangle.method == "mack":
        effect = 'Its ranges are too narrow in back-tests. "changing-settlement-rate" holds better.'
        yield StandIn("triangle.method", "mack", effect)


def _under(key: str, inner: Iterable[StandIn]) -> Iterator[StandIn]:
    return (StandIn(f"{key}.{one.key}", one.value, one.effect) for one in inner)


def _of_reinsurance(insurer: Assumptions) -> Iterator[StandIn]:
    for one in insurer.placed():
        if isinstance(layer := one.terms, ExcessOfLoss):
            keys = ["loading"] * (layer.price is None)
            keys += ["reinstatement_premium"] * bool(layer.reinstatements)
            unsaid = (key for key in keys if key not in layer.model_fields_set)
            yield from _under(one.dotted(), left_out(layer, *unsaid))
    if any(insurer.placed()):
        yield StandIn("reinsurers", "none", "Reinsurers never default.")
    for name, reinsurer in insurer.reinsurers.items():
        effect = (
            "It is Solvency II's chance of default for that rating, on the scale of S&P and Fitch."
        )
        yield StandIn(f"reinsurers.{name}.default_rate", spelt(reinsurer.chance()), effect)
        linked = ("catastrophe_multiple", "catastrophe_period") if insurer.catastrophes else ()
        yield from _under(f"reinsurers.{name}", left_out(reinsurer, "recovery", *linked))
