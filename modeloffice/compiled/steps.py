"""Compiled arithmetic on rows of scenarios. Each loop has few arrays, so that it vectorises."""

from collections.abc import Sequence

from modeloffice.compiled import Floats, exp, kernel, log


def weighted_sum(out: Floats, constant: float, terms: Sequence[tuple[float, Floats]]) -> None:
    flat = [(float(weight), rows.ravel()) for weight, rows in terms if weight]
    if not flat:
        out.fill(constant)
        return
    scale(out.ravel(), float(constant), *flat[0])
    for weight, values in flat[1:]:
        add(out.ravel(), weight, values)


@kernel
def scale(out: Floats, constant: float, weight: float, values: Floats) -> None:
    for i in range(len(out)):
        out[i] = constant + weight * values[i]


@kernel
def add(out: Floats, weight: float, values: Floats) -> None:
    for i in range(len(out)):
        out[i] += weight * values[i]


@kernel
def multiply(out: Floats, first: Floats, second: Floats) -> None:
    for i in range(len(out)):
        out[i] = first[i] * second[i]


@kernel
def exponentiate(out: Floats, values: Floats, less: float) -> None:
    for i in range(len(out)):
        out[i] = exp(values[i]) - less


@kernel
def log_one_plus(out: Floats, values: Floats) -> None:
    for i in range(len(out)):
        out[i] = log(1 + values[i])


@kernel
def autoregress(level: Floats, residuals: Floats, lags: Floats, first: int, last: int) -> None:
    """Fill years `first` to `last`. Years before the opening stood where it does."""
    for year in range(first, last + 1):
        _mix(level[year], 1.0, residuals[year], lags[0] if len(lags) else 0.0, level[year - 1])
        for lag in range(1, len(lags)):
            add(level[year], lags[lag], level[max(year - 1 - lag, 0)])


@kernel
def smooth(level: Floats, values: Floats, weight: float) -> None:
    """Fill the years after the opening with an exponentially weighted mean."""
    for year in range(1, len(level)):
        _mix(level[year], weight, values[year], 1 - weight, level[year - 1])


@kernel
def _mix(out: Floats, weight: float, values: Floats, other_weight: float, others: Floats) -> None:
    for i in range(len(out)):
        out[i] = weight * values[i] + other_weight * others[i]


@kernel
def raise_to(rows: Floats, floor: float, applied: Floats) -> None:
    for year in range(len(rows)):
        row = rows[year]
        for s in range(len(row)):
            applied[s] += row[s] < floor
            row[s] = floor if row[s] < floor else row[s]


@kernel
def income_at_yield(out: Floats, total_return: Floats, closing_yield: Floats) -> None:
    """Find the part of a return that is income, if that is paid at the year-end."""
    for i in range(len(out)):
        out[i] = (1 + total_return[i]) * closing_yield[i] / (1 + closing_yield[i])
