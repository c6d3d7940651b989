"""Reads today's yield curve, and turns what it quotes into effective spot rates."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.curves.spot import SpotCurve
from modeloffice.errors import InputError
from modeloffice.readers import curve_quotes
from modeloffice.readers.curve_quotes import Quotes
from modeloffice.readers.layouts import CurveFile

_log = logging.getLogger("modeloffice")
# EIOPA's rule: forty years after the last liquid term, and not before sixty.
_YEARS_TO_CONVERGE, _SOONEST = 40, 60
_LONGEST_TERM, _PLACES, _SPIKE = 200, 12, 0.015


def read(file: CurveFile) -> SpotCurve:
    quotes = curve_quotes.read(Path(file.path), file)
    order = np.argsort(quotes.terms)
    holds, terms = file.holds or quotes.holds, quotes.terms[order]
    rates = (
        _of_discounts(quotes) if holds == "discount" else _as_fractions(quotes, file.per_cent)
    )[order]
    if not (len(terms) and terms[0] >= 1 / 400 and terms[-1] <= _LONGEST_TERM):
        raise InputError(
            f"{quotes.name}: needs rates at terms from a day to {_LONGEST_TERM} years."
        )
    for term, rate in np.column_stack((terms, rates))[np.abs(rates) >= 1][:1]:
        raise InputError(
            f"{quotes.name}: its rate for term {term:g} is {rate:.0%}. Check its unit."
        )
    _note_spikes(quotes.name, terms, rates)
    if file.holds is None:
        said = {
            "spot": "effective spot rates",
            "force": "continuous spot rates",
            "par": "par yields",
            "discount": "discount factors",
        }
        _log.warning("%s: is taken to hold %s. If not, set holds.", quotes.name, said[holds])
    try:
        if holds == "par":
            curve = SpotCurve.of_par_yields(terms, rates, file.coupons or quotes.coupons)
        else:
            curve = SpotCurve(terms, np.expm1(rates) if holds == "force" else rates)
        return replace(_extended(curve, file), day=quotes.day)
    except ValueError as problem:
        raise InputError(f"{quotes.name}: {problem}. Check the rates and the keys.") from None


def as_table(file: CurveFile) -> pd.DataFrame:
    curve = read(file)
    if file.years is None:
        return pd.DataFrame({"term": curve.terms, "rate": curve.rates.round(_PLACES)})
    terms = np.arange(1.0, file.years + 1)
    if file.years > curve.terms[-1] and curve.extension is None:
        _log.warning(
            "%s: ends at term %g, so its last forward rate goes on. Or give ultimate_rate.",
            *(file.path, curve.terms[-1]),
        )
    return pd.DataFrame({"term": terms, "rate": curve.rates_at(terms).round(_PLACES)})


def _of_discounts(quotes: Quotes) -> Floats:
    for term in quotes.terms[(quotes.rates <= 0) | (quotes.rates > 2)][:1]:
        raise InputError(
            f"{quotes.name}: its discount factor for term {term:g} is not the price of 1."
        )
    rates: Floats = quotes.rates ** (-1 / quotes.terms) - 1
    return rates


def _note_spikes(name: str, terms: Floats, rates: Floats) -> None:
    before, after = rates[1:-1] - rates[:-2], rates[1:-1] - rates[2:]
    is_spike = (before * after > 0) & (np.minimum(np.abs(before), np.abs(after)) > _SPIKE)
    for term, rate in np.column_stack((terms, rates))[1:-1][is_spike][:1]:
        _log.warning(
            "%s: its rate for term %g, %.2f%%, is far from those on both sides. Check it, and "
            "that all are in one unit.",
            *(name, term, 100 * rate),
        )


def _as_fractions(quotes: Quotes, told: bool | None) -> Floats:
    bare = np.abs(quotes.rates[~quotes.has_sign])
    per_cent = quotes.per_cent if told is None else told
    if per_cent is None and len(bare):
        # A curve near zero, in per cent, looks like one of high rates in fractions.
        if 0.15 < bare.max() <= 1:
            raise InputError(
                f"{quotes.name}: its highest rate is {bare.max():g}, which may be per cent or a "
                "fraction. Say which, with --per-cent rate or --fraction rate, or per_cent."
            )
        per_cent = bool(bare.max() > 1)
        unit = "in per cent" if per_cent else "fractions"
        _log.warning("%s: its rates are taken to be %s. If not, set per_cent.", quotes.name, unit)
    return np.where(bool(per_cent) & ~quotes.has_sign, quotes.rates / 100, quotes.rates)


def _extended(curve: SpotCurve, file: CurveFile) -> SpotCurve:
    if file.ultimate_rate is None:
        return curve
    last = file.last_liquid or float(curve.terms[-1])
    if not curve.terms[0] <= last <= curve.terms[-1]:
        raise ValueError(f"last_liquid must lie from {curve.terms[0]:g} to {curve.terms[-1]:g}")
    by = last + file.convergence if file.convergence else max(last + _YEARS_TO_CONVERGE, _SOONEST)
    return curve.extended(file.ultimate_rate, last, by, file.alpha)
