"""The stronger models that an expert gives a solver when the covariance has a diagonal.

Both have the same portfolios and variances as the plain model, and relax to the perspective bound.
"""

from copy import deepcopy

import clarabel
import numpy as np
from scipy import sparse

from bench.peers.formulation import Formulation, Square, Terms
from bench.sets import Array


def applies(plain: Formulation) -> bool:
    """The least variance, with no shorts, where every asset has a variance of its own."""
    switched = len(plain.held) == len(plain.squares) > 0 and all(len(switches) == 1 for switches in plain.held)
    return switched and not plain.linear


def _without_squares(plain: Formulation) -> Formulation:
    """d (x - b)^2 is d x^2, which is left to the caller, and  d (b^2 - 2 b x)."""
    model = deepcopy(plain)
    model.squares = []
    model.own_terms = {j: -2 * square.weight * square.centre for j, square in enumerate(plain.squares)}
    model.own_constant = sum(square.weight * square.centre**2 for square in plain.squares)
    return model


def conic(plain: Formulation) -> Formulation:
    """d x^2 becomes d s, with x^2 <= s y for the asset's binary y."""
    model = _without_squares(plain)
    for j, (square, (switch,)) in enumerate(zip(plain.squares, plain.held, strict=True)):
        size = model.variable(0, np.inf)
        model.own_terms[size] = square.weight
        model.cones.append((j, size, switch))
    return model


def lifted(plain: Formulation) -> Formulation:
    """d x^2 becomes d (x - p y)^2 + d (2 p x - p^2 y), which needs no cones.

    The best p is the weight that the asset would have if held, in the conic model's relaxation. Solving that is left
    out of the peer's time.
    """
    model = _without_squares(plain)
    for j, (square, (switch,), p) in enumerate(
        zip(plain.squares, plain.held, _weights_if_held(conic(plain)), strict=True)
    ):
        model.squares.append(Square(square.weight, {j: 1, switch: -p}))
        model.own_terms |= {j: model.own_terms[j] + 2 * square.weight * p, switch: -square.weight * p**2}
    return model


def _weights_if_held(model: Formulation) -> Array:
    """Each cone's multipliers are those of the tangent  s >= 2 p x - p^2 y."""
    size, (rank, n) = len(model.bounds), model.factor.shape
    ranges = model.rows + [({place: 1.0}, low, high) for place, (low, high) in enumerate(model.bounds)]
    equal: list[tuple[Terms, float]] = [(terms, low) for terms, low, high in ranges if low == high]
    equal += [(dict(enumerate(row)) | {size + t: -1}, row @ model.benchmark) for t, row in enumerate(model.factor)]
    below = [(terms, high) for terms, low, high in ranges if low < high < np.inf]
    below += [({v: -a for v, a in terms.items()}, -low) for terms, low, high in ranges if -np.inf < low < high]
    # Weights are about 1 / scale, so this gives a cone's three entries one size.
    scale = 10.0
    cones: list[tuple[Terms, float]] = [
        (terms, 0)
        for x, s, y in model.cones
        for terms in ({s: -(scale**2), y: -1.0}, {s: -(scale**2), y: 1.0}, {x: -2 * scale})
    ]
    rows = equal + below + cones
    entries = [(factor, r, place) for r, (terms, _) in enumerate(rows) for place, factor in terms.items()]
    values, *places = zip(*entries, strict=True)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    solution = clarabel.DefaultSolver(
        sparse.diags(np.r_[np.zeros(size), np.full(rank, 2.0)], format="csc"),
        np.array([model.own_terms.get(place, 0.0) for place in range(size + rank)]),
        sparse.csc_matrix((values, places), (len(rows), size + rank)),
        np.array([bound for _, bound in rows], float),
        [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(below)), *[clarabel.SecondOrderConeT(3)] * n],
        settings,
    ).solve()
    first, second, third = np.array(solution.z)[-3 * n :].reshape(n, 3).T
    return np.array(-third / (first + second) / scale)
