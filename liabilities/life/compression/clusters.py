"""Groups a product's like policies, and picks one from each group to stand for it."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from liabilities.life import product_code
from liabilities.life.policies import Line, Policies
from modeloffice.compiled import Floats

Places = NDArray[np.intp]

FEWEST_A_PRODUCT = 10
_MONEY = ("sum_assured", "units", "annuity")
_SAMPLED_FOR_EACH, _ROUNDS = 25, 15


def shares_of_points(lines: Sequence[Line], points: int) -> list[int]:
    """A product's share follows the root of its number of rows, and is double if it has profits."""
    rows = np.array([len(line.policies) for line in lines])
    claims = np.sqrt(rows) * [1 + line.with_profits for line in lines]
    given = np.minimum(rows, FEWEST_A_PRODUCT)
    for _ in range(points - given.sum()):
        given[np.argmax(np.where(given < rows, claims / given, 0))] += 1
    return [int(one) for one in given]


def amounts(line: Line) -> Floats:
    """Return a column for each of a policy's sums of money."""
    own, names = line.policies, product_code.term_names(line.kind)
    is_money = np.isin(names, _MONEY)
    return np.column_stack([own.premium, own.bonus, own.asset_share, own.terms[:, is_money]])


def sizes(line: Line) -> Floats:
    """Return each policy's amounts over the product's mean ones, on average."""
    money = np.abs(amounts(line))
    means = money.mean(axis=0)
    found: Floats = 0.01 + (money / np.where(means > 0, means, 1)).mean(axis=1)
    return found


def chosen(line: Line, count: int) -> tuple[Places, Floats]:
    """Return the places of the policies chosen, and how many each stands for."""
    from scipy.cluster.vq import kmeans2
    from scipy.spatial import KDTree

    own, size = line.policies, sizes(line)
    weight = own.count * size
    if count >= len(own) or not weight.any():
        return np.arange(min(count, len(own))), np.array(own.count[:count])
    is_alone = _too_large_to_group(weight, count)
    # The last policy to end is kept as it is too, since an overhead is paid until then.
    is_alone[np.argmax(own.end)] = True
    count, grouped = count - int(is_alone.sum()), np.where(is_alone, 0.0, weight)
    if not grouped.any():
        return np.flatnonzero(is_alone), own.count[is_alone]
    traits, random = _traits(line, size, grouped), np.random.default_rng(0)
    # Large policies are sampled more often, so that their groups are the finer.
    sample = traits[random.choice(len(own), _SAMPLED_FOR_EACH * count, p=grouped / grouped.sum())]
    distinct = np.unique(sample, axis=0)
    starts = distinct[random.permutation(len(distinct))[:count]]
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of an empty group
        centres = kmeans2(sample, starts, _ROUNDS, minit="matrix")[0]
    distance, group = map(np.asarray, KDTree(centres).query(traits))
    group[is_alone] = len(centres) + np.arange(is_alone.sum())
    order = np.lexsort((distance, group))
    nearest = order[np.append(True, np.diff(group[order]) > 0)]
    return nearest, np.bincount(group, weight)[group[nearest]] / size[nearest]


def _too_large_to_group(weight: Floats, count: int) -> NDArray[np.bool_]:
    """Mark the rows that outweigh a mean group of the rest, for up to half of the points."""
    largest = np.argsort(-weight, kind="stable")[: count // 2]
    left = weight.sum() - np.cumsum(weight[largest])
    outweighs = weight[largest] > left / (count - np.arange(1, len(largest) + 1))
    return np.isin(np.arange(len(weight)), largest[np.logical_and.accumulate(outweighs)])


def _traits(line: Line, size: Floats, weight: Floats) -> Floats:
    own: Policies = line.policies
    is_rate = ~np.isin(product_code.term_names(line.kind), (*_MONEY, *product_code.WORKED_OUT))
    by_importance = {
        3.0: [own.end],
        2.0: [own.age],
        1.0: [*(amounts(line) / size[:, None]).T, *own.terms[:, is_rate].T, own.escalation],
        0.7: [own.is_female, own.premium_end, np.nan_to_num(own.free_date, nan=-5), own.is_paid_up],
        0.4: [np.log(size), own.duration, own.premium_frequency, own.income_frequency],
    }
    columns = []
    for importance, listed in by_importance.items():
        for values in listed:
            centred = values - np.average(values, weights=weight)
            deviation = np.sqrt(np.average(centred**2, weights=weight))
            if deviation > 1e-9 * np.abs(values).max():
                columns.append(importance * centred / deviation)
    return np.column_stack(columns or [np.zeros(len(own))])
