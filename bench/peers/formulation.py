"""A request as a mixed-integer program, in terms that SCIP and CPLEX both take.

Binaries switch weights and trades on, each with the tightest bound that the limits give. On the paper's cases this is
its formulation (24). Means and variances are scaled to about one, so that a solver's absolute tolerances are relative.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bench.request import Account, Request
from bench.sets import Array

Terms = dict[int, float]


class Square(NamedTuple):
    """weight (terms - centre)^2"""

    weight: float
    terms: Terms
    centre: float = 0.0


@dataclass
class Formulation:
    """The first variables are x. The variance is |factor (x - benchmark)|^2, plus the next three."""

    factor: Array
    benchmark: Array
    squares: list[Square] = field(default_factory=list)
    own_terms: Terms = field(default_factory=dict)
    own_constant: float = 0.0
    cones: list[tuple[int, int, int]] = field(default_factory=list)
    """The first variable's square is at most the product of the other two."""
    bounds: list[tuple[float, float]] = field(default_factory=list)
    binaries: list[int] = field(default_factory=list)
    integers: list[int] = field(default_factory=list)
    rows: list[tuple[Terms, float, float]] = field(default_factory=list)
    linear: Terms = field(default_factory=dict)
    """The objective is this, plus `risk_weight` times the variance; times `unit`, plus `offset`, it is the score."""
    risk_weight: float = 0.0
    unit: float = 1.0
    offset: float = 0.0
    cap: float = np.inf
    held: list[Terms] = field(default_factory=list)
    """For each asset, the binaries that add up to one if it is held; empty if nothing counts that."""
    traded: list[int] = field(default_factory=list)
    sides: dict[int, tuple[int, int, int]] = field(default_factory=dict)
    """For each asset with a lot at a loss: what is bought, what is sold, and the binary that is one for buying."""

    def variable(self, lower: float, upper: float) -> int:
        self.bounds.append((lower, upper))
        return len(self.bounds) - 1

    def binary(self) -> int:
        self.binaries.append(self.variable(0, 1))
        return self.binaries[-1]

    def kinds(self) -> str:
        """A letter for each variable, as both solvers spell them."""
        letters = dict.fromkeys(self.binaries, "B") | dict.fromkeys(self.integers, "I")
        return "".join(letters.get(place, "C") for place in range(len(self.bounds)))

    def switch(self, amount: int, least: float, most: float) -> int:
        on = self.binary()
        self.rows.append(({amount: 1, on: -most}, -np.inf, 0))
        if least > 0:
            self.rows.append(({amount: 1, on: -least}, 0, np.inf))
        return on

    def portfolio(self, values: Array, holdings: Array) -> Array:
        """Without the dust that a tolerance on the binaries lets through."""
        x = values[: len(holdings)].copy()
        if self.traded:
            x = np.where(values[self.traded] > 0.5, x, holdings)
        if self.held:
            x[[values[list(switches)].sum() < 0.5 for switches in self.held]] = 0
        return x


def formulate(request: Request, variance_unit: float) -> Formulation:
    data, short = request.data, request.get("max_short")
    benchmark = request.by_asset("benchmark_weights")
    model = Formulation(data.factor / np.sqrt(variance_unit), benchmark)
    model.squares = [Square(own / variance_unit, {j: 1}, benchmark[j]) for j, own in enumerate(data.specific) if own]
    budget = request.get("budget", 1)
    x = [model.variable(-min(most, short), most) for most in request.sizes[1]]
    model.rows.append((dict.fromkeys(x, 1.0), request.get("min_budget", budget), budget))
    for factors, low, high in request.rows:
        top = np.abs(factors).max()
        model.rows.append(({j: factors[j] / top for j in x if factors[j]}, low / top, high / top))
    shorts = _add_positions(model, request)
    turnover = _add_trades(model, request) if "holdings" in request.keywords or request.account else []
    charges = dict.fromkeys(turnover, request.get("trade_cost")) | dict.fromkeys(model.traded, request.fee)
    if request.impact is not None:
        charges |= _add_impact(model, request, request.impact, turnover, shorts)
    if request.account:
        model.rows.append((dict.fromkeys(x, 1.0) | charges, -np.inf, 1))
        charges |= _add_account(model, request, request.account, turnover)
    if request.borrow_cost is not None and shorts:
        charges |= dict(zip(shorts, request.borrow_cost, strict=True))

    top = np.abs(data.mean).max()
    gains = {j: data.mean[j] / top for j in x} | {v: -charge / top for v, charge in charges.items() if charge}
    lag = float(data.mean @ benchmark)
    if (wanted := request.get("target_return", request.get("min_return", None))) is not None:
        floor = (wanted + lag) / top
        model.rows.append((gains, floor, floor if "target_return" in request.keywords else np.inf))
    model.cap = request.get("max_variance", np.inf) / variance_unit
    if request.objective == "variance":
        model.risk_weight, model.unit = 1, variance_unit
    elif request.objective in ("return", "utility"):
        model.linear, model.unit, model.offset = {j: -gain for j, gain in gains.items()}, top, lag
        model.linear |= {slack: penalty / top for slack, penalty in _add_soft_rows(model, request).items()}
        model.risk_weight = request.get("risk_aversion") / 2 * variance_unit / top
    else:
        counted = model.traded if request.objective == "trades" else [on for switches in model.held for on in switches]
        model.linear = dict.fromkeys(counted, 1.0)
    return model


def _add_positions(model: Formulation, request: Request) -> list[int]:
    """Returns the variables of the shorts."""
    short = request.get("max_short")
    counts = request.objective == "assets" or "max_assets" in request.keywords or request.sizes[0].any()
    shorts = []
    for j, (least, most) in enumerate(zip(*request.sizes, strict=True)):
        sides = [(j, most)]
        if short > 0:
            sides = [(model.variable(0, bound), bound) for bound in (most, min(most, short))]
            model.rows.append(({j: 1, sides[0][0]: -1, sides[1][0]: 1}, 0, 0))
            shorts.append(sides[1][0])
        if counts:
            model.held.append({model.switch(side, least, bound): 1.0 for side, bound in sides})
        if counts and short > 0:
            model.rows.append((model.held[-1], -np.inf, 1))
    if shorts:
        model.rows.append((dict.fromkeys(shorts, 1.0), -np.inf, short))
    if "max_assets" in request.keywords:
        model.rows.append(({on: 1.0 for switches in model.held for on in switches}, -np.inf, request.get("max_assets")))
    return shorts


def _add_impact(model: Formulation, request: Request, impact: Array, turnover: list[int], shorts: list[int]) -> Terms:
    """Returns its charges. A trade u costs  u^2 / y  or  u^1.5 / y^0.5,  in perspective where a binary y allows it.

    The second is the least t with  u^2 <= t r  and  r^2 <= u y.
    """
    charges: Terms = {}
    for j, coefficient in enumerate(impact):
        size, on, cost = model.variable(0, np.inf), model.variable(0, 1), model.variable(0, np.inf)
        parts = dict.fromkeys(turnover[2 * j : 2 * j + 2], 1.0) or {j: 1.0} | ({shorts[j]: 2.0} if shorts else {})
        model.rows.append((parts | {size: -1}, 0, 0))
        if switches := {model.traded[j]: 1.0} if model.traded else model.held[j] if model.held and not turnover else {}:
            model.rows.append((switches | {on: -1}, 0, 0))
        root = on if request.get("impact_power", 1.5) == 2 else model.variable(0, np.inf)
        model.cones += [(size, cost, root)] + ([] if root == on else [(root, size, on)])
        charges[cost] = coefficient
    return charges


def _add_soft_rows(model: Formulation, request: Request) -> Terms:
    """Returns the penalties of their slacks."""
    slacks: Terms = {}
    for (factors, low, high), penalty in request.soft_rows:
        under, over = model.variable(0, np.inf), model.variable(0, np.inf)
        model.rows.append(({j: factor for j, factor in enumerate(factors) if factor} | {under: 1, over: -1}, low, high))
        slacks |= {under: penalty, over: penalty}
    return slacks


def _add_trades(model: Formulation, request: Request) -> list[int]:
    """Returns the variables that add up to the turnover."""
    turnover = []
    for j, held in enumerate(request.by_asset("holdings")):
        lower, upper = model.bounds[j]
        buy, sell = model.variable(0, max(upper - held, 0)), model.variable(0, max(held - lower, 0))
        model.rows.append(({j: 1, buy: -1, sell: 1}, held, held))
        turnover += [buy, sell]
        if request.objective == "trades" or "max_trades" in request.keywords or request.fee:
            model.traded.append(model.binary())
            model.rows += [
                ({side: 1, model.traded[-1]: -model.bounds[side][1]}, -np.inf, 0)
                for side in (buy, sell)
                if model.bounds[side][1] > 0
            ]
    if "max_trades" in request.keywords:
        model.rows.append((dict.fromkeys(model.traded, 1.0), -np.inf, request.get("max_trades")))
    if "max_turnover" in request.keywords:
        model.rows.append((dict.fromkeys(turnover, 1.0), -np.inf, request.get("max_turnover")))
    return turnover


def _add_account(model: Formulation, request: Request, account: Account, turnover: list[int]) -> Terms:
    """Returns the tax on each lot's variable. All positions are whole shares, so a weight is a number of them."""
    tax: Terms = {}
    for j, step in enumerate(() if request.steps is None else request.steps):
        model.integers.append(model.variable(0, np.floor(model.bounds[j][1] / step)))
        model.rows.append(({j: 1 / step, model.integers[-1]: -1}, 0, 0))
    for j, lots in account.gains.items() if request.get("tax_rate") else ():
        buy, sell = turnover[2 * j : 2 * j + 2]
        parts = {model.variable(0, weight): request.get("tax_rate") * gain for gain, weight in lots}
        model.rows.append((dict.fromkeys(parts, 1.0) | {sell: -1}, 0, 0))
        tax |= parts
        if lots[0][0] < 0:
            buys = model.switch(buy, 0, model.bounds[buy][1])
            model.rows += [({part: 1, buys: model.bounds[part][1]}, -np.inf, model.bounds[part][1]) for part in parts]
            model.sides[j] = (buy, sell, buys)
    return tax
