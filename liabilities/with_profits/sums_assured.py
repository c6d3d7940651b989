"""Draws the sums assured of each year's entrants, deaths and withdrawals.

Numbers of policies are certain; only their sizes are random. Each draw is a group's total sum
assured over the total expected, so the kernel applies it to the cohort's current mean, and what
is left at maturity agrees with what entered.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from liabilities.life.book import Book
from liabilities.life.tables import Tables
from liabilities.with_profits.assumptions import Assumptions, SumsAssured
from liabilities.with_profits.draw_order import rows_by_cohort, rows_by_point
from liabilities.with_profits.history import policy_years, staying
from liabilities.with_profits.model_points import Point
from modeloffice.compiled import Floats, exp, kernel, log
from modeloffice.compiled.draws import State, fill_normal, fill_uniform
from modeloffice.contracts import BLOCK_SIZE, Block

GROUP = np.dtype([(name, "f8") for name in ("policies", "most", "floor", "centre", "spread")])


def pareto_moment(sizes: SumsAssured, order: int) -> float:
    """Return E[X^order] for the truncated Pareto distribution that starts at 1."""
    span, gap = math.log(sizes.largest_to_smallest), order - sizes.shape
    integral = math.expm1(gap * span) / gap if gap else span
    return sizes.shape * integral / -math.expm1(-sizes.shape * span)


def plan_draws(
    office: Assumptions, points: Sequence[Point], book: Book, years: int
) -> tuple[NDArray[np.void], Tables]:
    """Return the groups to draw, and the book's tables with each point's rows of draws."""
    if office.new_business.classes:
        exits, entry_rows, exit_rows = rows_by_point(office, points, years)
        listed = fitted_groups(office.sums_assured, exits)
    else:
        entry_rows, exit_rows = rows_by_cohort(office, points, years)
        listed = groups(office, policy_years(office), years)
    own = book.tables.points.copy()
    own["entry_draw"] = entry_rows[book.numbers]
    own["first_draw"] = book.numbers * years + own["start"]
    draw_rows = np.append(exit_rows, 0).astype(np.int32)
    return listed, book.tables._replace(points=own, draw_rows=draw_rows)


def groups(office: Assumptions, table: NDArray[np.void], years: int) -> NDArray[np.void]:
    """List every group that enters or leaves, in the order of `rows_by_cohort`."""
    products = {"endowment": office.endowment, "term": office.term_assurance}
    counts, rates = [], []
    for name, product in products.items():
        in_force = product.policies * staying(table, name)
        dying, withdrawing = table["death_rate"], table[f"{name}_withdrawal_rate"]
        counts += [in_force * dying, in_force * (1 - dying) * withdrawing]
        rates += [dying, withdrawing]
    exits = np.stack([np.transpose(counts), np.transpose(rates)], axis=-1)
    entrants = np.array([(product.policies, 0.0) for product in products.values()])
    listed = [np.empty((0, 2))]
    for year in range(1, years + 1):
        if year <= office.new_business_years:
            listed.append(entrants)
        listed.append(exits[max(0, year - office.new_business_years) :].reshape(-1, 2))
    return fitted_groups(office.sums_assured, np.concatenate(listed))


def fitted_groups(sizes: SumsAssured, policies_and_rates: Floats) -> NDArray[np.void]:
    policies, rate = policies_and_rates.T
    found = np.zeros(len(policies), GROUP)
    found["policies"] = policies
    found["most"] = np.divide(1, rate, out=np.full_like(rate, np.inf), where=rate > 0)
    fitted = _lognormal(sizes, np.maximum(policies, 1))
    found["floor"], found["centre"], found["spread"] = fitted
    return found


def _lognormal(sizes: SumsAssured, policies: Floats) -> tuple[Floats, Floats, Floats]:
    """Fit floor + exp(centre + spread z) to the first three moments of a group's draw."""
    first, second, third = (pareto_moment(sizes, order) for order in (1, 2, 3))
    variance = second - first**2
    skewness = (third - 3 * first * variance - first**3) / variance**1.5 / np.sqrt(policies)
    # A lognormal whose coefficient of variation is w has skewness w^3 + 3w.
    variation = 2 * np.sinh(np.arcsinh(skewness / 2) / 3)
    mean_above_floor = math.sqrt(variance) / first / np.sqrt(policies) / variation
    log_variance = np.log1p(variation**2)
    return 1 - mean_above_floor, np.log(mean_above_floor) - log_variance / 2, np.sqrt(log_variance)


def draw(
    sizes: SumsAssured, listed: NDArray[np.void], block: Block, source: str = "with-profits"
) -> tuple[Floats, Floats]:
    """Return the draws, as groups by scenarios, and how many were capped in each scenario."""
    draws, capped = block.empty(len(listed)), np.zeros(BLOCK_SIZE)
    _draw(
        block.state(f"{source}.sums-assured"),
        listed,
        sizes.drawn_singly,
        sizes.shape,
        sizes.largest_to_smallest**-sizes.shape,
        pareto_moment(sizes, 1),
        draws,
        capped,
    )
    return draws, capped


@kernel
def _draw(
    stream: State,
    listed: NDArray[np.void],
    drawn_singly: int,
    shape: float,
    cut_off: float,
    mean: float,
    draws: Floats,
    capped: Floats,
) -> None:
    raw = np.empty(BLOCK_SIZE)
    for row in range(len(listed)):
        group, total = listed[row], draws[row]
        policies = group["policies"]
        if policies > drawn_singly:
            fill_normal(stream, 1.0, raw)
            _set_lognormal(total, raw, group["floor"], group["centre"], group["spread"])
        else:
            total[:] = 0.0
            for drawn in range(math.ceil(policies)):
                fill_uniform(stream, raw)
                # A fraction of a policy counts as that fraction of one more draw.
                weight = min(policies - drawn, 1.0) / (policies * mean)
                _add_pareto(total, raw, weight, shape, cut_off)
        _cap(total, group["most"], capped)


@kernel
def _set_lognormal(
    total: Floats, normals: Floats, floor: float, centre: float, spread: float
) -> None:
    for s in range(BLOCK_SIZE):
        total[s] = floor + exp(centre + spread * normals[s])


@kernel
def _add_pareto(
    total: Floats, uniforms: Floats, weight: float, shape: float, cut_off: float
) -> None:
    power = -1 / shape
    for s in range(BLOCK_SIZE):
        uniforms[s] = power * log(1 - uniforms[s] * (1 - cut_off))
    for s in range(BLOCK_SIZE):
        total[s] += weight * exp(uniforms[s])


@kernel
def _cap(total: Floats, most: float, capped: Floats) -> None:
    """No group takes less than nothing, or more than its cohort holds."""
    for s in range(BLOCK_SIZE):
        capped[s] += (total[s] > most) | (total[s] < 0)
        total[s] = min(max(total[s], 0.0), most)
