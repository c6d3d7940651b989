"""Moves a year's inputs into a fund's record, and its figures out."""

from modeloffice.compiled import Floats, kernel, load, prefetch, store


@kernel
def read_year(inputs: Floats, year: int, first: int, input_rows: Floats) -> None:
    for field in range(len(inputs)):
        load(inputs[field, year], first, input_rows[field])
        if year + 1 < inputs.shape[1]:
            prefetch(inputs[field, year + 1], first)


@kernel
def write_year(fund_rows: Floats, figures: Floats, year: int, first: int) -> None:
    for field in range(len(figures)):
        store(fund_rows[field], figures[field, year], first)
        if year + 1 < figures.shape[1]:
            prefetch(figures[field, year + 1], first)
