"""The stronger models that an expert gives a solver when the covariance has a diagonal.

Both have the same portfolios and variances as the plain model, and relax to the perspective bound.
"""

from copy import deepcopy

import numpy as np

from bench.peers.formulation import Formulation, Square
from bench.peers.relaxation import CONE_SCALE, solve_relaxed
from bench.sets import Array


def applies(plain: Formulation) -> bool:
    """The least variance or a utility under impact, with no shorts, where every asset has a variance of its own."""
    switched = len(plain.held) == len(plain.squares) > 0 and all(len(switches) == 1 for switches in plain.held)
    return switched and (not plain.linear or bool(plain.cones)) and not plain.integers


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
    first, second, third = np.array(solve_relaxed(model).z)[-3 * len(model.held) :].reshape(-1, 3).T
    return np.array(-third / (first + second) / CONE_SCALE)
