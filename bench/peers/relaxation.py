"""Clarabel on a formulation with its whole numbers relaxed, and the published method for tax that rests on that."""

from copy import deepcopy
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from bench.peers.formulation import Formulation, Terms
from bench.sets import Array

CONE_SCALE = 10.0
"""Weights are about its inverse, so it gives a cone's three entries one size."""


def solve_relaxed(model: Formulation) -> Any:
    """The factors' exposures follow the variables. Each square must be of one variable, and there must be no cap."""
    size, rank = len(model.bounds), len(model.factor)
    ranges = model.rows + [({place: 1.0}, low, high) for place, (low, high) in enumerate(model.bounds)]
    equal: list[tuple[Terms, float]] = [(terms, low) for terms, low, high in ranges if low == high]
    equal += [(dict(enumerate(row)) | {size + t: -1}, row @ model.benchmark) for t, row in enumerate(model.factor)]
    below = [(terms, high) for terms, low, high in ranges if low < high < np.inf]
    below += [({v: -a for v, a in terms.items()}, -low) for terms, low, high in ranges if -np.inf < low < high]
    cones: list[tuple[Terms, float]] = [
        (terms, 0)
        for x, s, y in model.cones
        for terms in ({s: -(CONE_SCALE**2), y: -1.0}, {s: -(CONE_SCALE**2), y: 1.0}, {x: -2 * CONE_SCALE})
    ]
    rows = equal + below + cones
    entries = [(factor, r, place) for r, (terms, _) in enumerate(rows) for place, factor in terms.items() if factor]
    values, *places = zip(*entries, strict=True)
    curvature = np.r_[np.zeros(size), np.full(rank, 2.0)]
    slope = np.array([model.own_terms.get(place, 0.0) for place in range(size + rank)])
    for weight, (place,), centre in model.squares:
        curvature[place] += 2 * weight
        slope[place] -= 2 * weight * centre
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    kinds = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(below))]
    return clarabel.DefaultSolver(
        sparse.diags(model.risk_weight * curvature, format="csc"),
        model.risk_weight * slope + [model.linear.get(place, 0.0) for place in range(size + rank)],
        sparse.csc_matrix((values, places), (len(rows), size + rank)),
        np.array([bound for _, bound in rows], float),
        kinds + [clarabel.SecondOrderConeT(3)] * len(model.cones),
        settings,
    ).solve()


def with_sides_apart(plain: Formulation, holdings: Array) -> Formulation:
    """Where a lot is at a loss, the square of the trade becomes the perspective of its buying and of its selling."""
    model = deepcopy(plain)
    model.squares = [square for j, square in enumerate(plain.squares) if j not in plain.sides]
    for j, (buy, sell, buys) in plain.sides.items():
        weight, active = plain.squares[j].weight, holdings[j] - plain.squares[j].centre
        sells = model.variable(0, 1)
        model.rows.append(({buys: 1, sells: 1}, 1, 1))
        model.own_constant += weight * active**2
        for amount, switch, sign in ((buy, buys, 1), (sell, sells, -1)):
            model.cones.append((amount, model.variable(0, np.inf), switch))
            model.own_terms |= {amount: 2 * sign * weight * active, model.cones[-1][1]: weight}
    return model


def two_convex_solves(plain: Formulation, holdings: Array) -> tuple[float, Array]:
    """Moehle, Kochenderfer, Boyd and Ang's: relax, put each asset on its likelier side, and solve again.

    Gives Clarabel's own seconds, and the portfolio.
    """
    first, fixed = solve_relaxed(with_sides_apart(plain, holdings)), deepcopy(plain)
    values = first.x
    for _, _, buys in plain.sides.values():
        fixed.bounds[buys] = (round(values[buys]),) * 2
    second = solve_relaxed(fixed)
    return first.solve_time + second.solve_time, np.maximum(second.x[: len(holdings)], 0)
