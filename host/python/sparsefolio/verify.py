"""Checks a certificate of sparsefolio: `python verify.py FILE [--json]`. It needs only NumPy.

It exits 0 with the portfolio's value and the bound that it has shown, or exits 1 and names the step that fails.
docs/certificates.md has the format and the mathematics.

The argument is by contradiction. Suppose that some portfolio meets the limits and beats the bound. The proof divides
such portfolios among nodes, and shows by weak duality that each node has none. Every number of the proof is only a
hint: a wrong one makes a bound weak, and never invalid. The problem's numbers are taken to be exact doubles.

Rounding: a sum of n products, added in any order, is off by less than `slack(n)` times the sum of their sizes. Each
bound here has that taken off. An overflow ends the check, and no underflow can add up to `TINY`.
"""

import argparse
import base64
import json
import math
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]

FORMATS = (1, 2)
MOST_BYTES = 1 << 30
MOST_ENTRIES = 50_000_000  # of a matrix, and of all the nodes that wait
MOST_IN_A_SPLIT = 1000  # assets, unless the file has their covariances one by one
MOST_IN_A_SCAN = 1 << 20  # the assets that are placed, times all assets
LARGEST, LARGEST_MOVE, TINY = 1e60, 1e6, 1e-100
TOLERANCE = 1e-9  # by which the portfolio may miss a limit, as a share of its largest coefficient
OPTIMAL_GAP = 1e-6
RETURN = 1  # the row
MAXIMISED = ("return", "utility", "sharpe")


class RefusedError(Exception):
    """The file does not show what it claims."""


def require(holds: Any, fault: str) -> None:
    if not holds:
        raise RefusedError(fault)


def slack(terms: int = 0) -> float:
    """Twice the first-order bound, with sixteen more operations, which covers the rounding of the bound itself."""
    return (terms + 16) * 2.0**-52


def numbers(values: Any, *shape: int) -> Array:
    """An array of this shape, in which -1 is any length. A string has the bytes of a list."""
    is_packed = isinstance(values, str) and len(shape) == 1
    array = np.frombuffer(base64.b64decode(values, validate=True), "<f8") if is_packed else np.array(values)
    require(array.dtype.kind in "fiu" or all(type(own) in (int, float) for own in array.flat), "a number is needed")
    fits = array.ndim == len(shape) and all(want in (-1, own) for want, own in zip(shape, array.shape, strict=True))
    require(fits, "a list has the wrong length")
    array = array.astype(float)
    require((np.abs(array) <= LARGEST).all(), "a number is too large, or is not one")
    return array


def number(value: Any, if_null: float | None = None) -> float:
    return if_null if value is None and if_null is not None else float(numbers(value))


def places(values: Any, count: int, *shape: int) -> Array:
    array = numbers(values, *shape)
    require(((array >= 0) & (array < count) & (array == np.floor(array))).all(), "an index is out of range")
    return array.astype(np.intp)


def by_asset(sparse: Any, count: int) -> Array:
    assets, dense = places(sparse["assets"], count, -1), np.zeros(count)
    require(len(set(assets.tolist())) == len(assets), "an asset is listed twice")
    dense[assets] = numbers(sparse["values"], len(assets))
    return dense


class Row:
    """constant + factors'x + each asset's (offset + slope z) on its piece + impact (the assets' impacts)."""

    def __init__(self, given: Any, assets: int, pieces: int) -> None:
        self.name, self.is_count = str(given["name"]), given.get("count") is True
        self.bounds = number(given["min"], -math.inf), number(given["max"], math.inf)
        self.constant, self.impact, self.penalty = (number(given.get(k), 0) for k in ("constant", "impact", "penalty"))
        self.factors = by_asset(given["factors"], assets) if "factors" in given else np.zeros(assets)
        self.offsets, self.slopes = (
            numbers(given[key], pieces) if key in given else np.zeros(pieces) for key in ("offsets", "slopes")
        )
        require(self.penalty >= 0, "a penalty is negative")
        if self.is_count:
            require(given.keys() == {"name", "min", "max", "offsets", "count"}, "a count has more than offsets")
            require(np.isin(self.offsets, (0, 1)).all(), "a count adds other than zero or one")


class Problem:
    """Each weight x is its origin plus a move z in one of its pieces. V is the variance of x - benchmark."""

    def __init__(self, given: Any) -> None:
        self.names = [str(name) for name in given["assets"]]
        n = self.size = len(self.names)
        self.objective, self.cap = given["objective"], number(given["max_variance"], math.inf)
        require(self.objective in ("assets", "trades", "variance", *MAXIMISED), "the objective is unknown")
        self.aversion = number(given["risk_aversion"]) if self.objective == "utility" else 0.0
        require(n > 0 and self.cap >= 0 and self.aversion >= 0, "there is no asset, or a cap or aversion is negative")
        self.origin, self.benchmark = numbers(given["origin"], n), numbers(given["benchmark"], n)
        self._read_pieces(given["pieces"])
        self._read_covariance(given["covariance"])
        impact = given.get("impact", {"power": 2, "size": [0] * n, "kink": [0] * n})
        self.power, self.impact, self.kink = impact["power"], numbers(impact["size"], n), numbers(impact["kink"], n)
        require(self.power in (1.5, 2) and (self.impact >= 0).all(), "the impact is not convex")
        self._read_rows(given)

    def _read_pieces(self, given: Any) -> None:
        self.owner = places(given["asset"], self.size, -1)
        self.state, self.lower, self.upper, self.step = (
            numbers(given[key], len(self.owner)) for key in ("state", "lower", "upper", "step")
        )
        require((np.diff(self.owner) >= 0).all(), "the pieces are not in the order of their assets")
        require((np.maximum(-self.lower, self.upper) <= LARGEST_MOVE).all(), "a piece is too long")
        require((self.lower <= self.upper).all() and (self.step >= 0).all(), "a piece is empty, or its step negative")

    def _read_covariance(self, given: Any) -> None:
        """Q is `matrix`, or  loadings loadings' + diag(specific)."""
        n = self.size
        self.matrix, self.loadings, self.specific = np.zeros((0, 0)), np.zeros((n, 0)), np.zeros(n)
        if "lower_triangle" in given:
            rows = given["lower_triangle"]
            require(n * n <= MOST_ENTRIES and len(rows) == n, "the covariance has the wrong size")
            self.matrix = np.zeros((n, n))
            for j, row in enumerate(rows):
                self.matrix[j, : j + 1] = self.matrix[: j + 1, j] = numbers(row, j + 1)
        else:
            self.loadings = numbers([numbers(row, -1) for row in given["loadings"]], n, -1)
            self.specific = numbers(given["specific"], n)
            require((self.specific >= 0).all(), "a specific variance is negative")
        self.variances = self.matrix.diagonal() if self.matrix.size else (self.loadings**2).sum(1) + self.specific
        require((self.variances >= 0).all(), "a variance is negative")
        self.q_sizes = np.abs(self.matrix if self.matrix.size else self.loadings)
        # With o the origin less the benchmark,  V = z'Qz + 2 (Qo)'z + o'Qo.
        self.offset = self.origin - self.benchmark
        self.gradient, self.gradient_error = self.times_q(self.offset)
        self.origin_variance = float(self.offset @ self.gradient - 2 * np.abs(self.offset) @ self.gradient_error)

    def _read_rows(self, given: Any) -> None:
        """The first rows are those that a proof may price. Each is laid out by piece, as  offset + slope z."""
        self.given_rows, owner = list(given["rows"]), self.owner
        count = int(places(given["priced_rows"], len(self.given_rows) + 1))
        require(count > RETURN and count * max(len(owner), self.size) <= MOST_ENTRIES, "too few or too many rows")
        rows = self.rows = [Row(row, self.size, len(owner)) for row in self.given_rows[:count]]
        require(not rows[RETURN].is_count and rows[RETURN].penalty == 0, "the return is a count, or soft")
        own = np.array([(row.offsets, row.slopes) for row in rows])
        linear = np.array([((row.factors * self.origin)[owner], row.factors[owner]) for row in rows])
        self.lines = (own + linear).reshape(count, -1)
        self.line_sizes = (np.abs(own) + np.abs(linear)).reshape(count, -1)
        self.constants, self.impacts, self.penalties = (
            np.array([getattr(row, key) for row in rows]) for key in ("constant", "impact", "penalty")
        )
        # A hard row with no lines or impact of its own is  straight (z, 1).
        self.is_straight = ~own.any((1, 2)) & (self.impacts == 0) & (self.penalties == 0)
        self.straight = np.array([np.append(row.factors, row.constant + row.factors @ self.origin) for row in rows])
        self.straight_sizes = np.abs(self.straight)
        self.straight_sizes[:, -1] = np.abs(self.constants) + self.straight_sizes[:, :-1] @ np.abs(self.origin)
        self.minimised = int(places(given["minimised"], count)) if self.objective in ("assets", "trades") else None
        require(self.minimised is None or rows[self.minimised].is_count, "what is minimised is no count")

    def all_rows(self) -> Iterator[Row]:
        yield from self.rows
        yield from (Row(row, self.size, len(self.owner)) for row in self.given_rows[len(self.rows) :])

    def times_q(self, x: Array) -> tuple[Array, Array]:
        """Q x, and a bound on its error. That bound also covers a further sum over the assets."""
        share = slack(2 * self.size + self.loadings.shape[1])
        if self.matrix.size:
            return self.matrix @ x, share * (self.q_sizes @ np.abs(x))
        sizes = self.q_sizes @ (np.abs(x) @ self.q_sizes) + self.specific * np.abs(x)
        return self.loadings @ (x @ self.loadings) + self.specific * x, share * sizes

    def curve(self, trade: Array) -> tuple[Array, Array]:
        """|trade|^power and its slope, by operations that are correctly rounded."""
        rise = np.abs(trade) if self.power == 2 else np.sqrt(np.abs(trade))
        return np.abs(trade) * rise, self.power * np.copysign(rise, trade)


@dataclass(frozen=True)
class Split:
    """z'Qz >= |loadings' z|^2 + diagonal'z^2,  for moves of these assets alone."""

    assets: Array
    loadings: Array
    sizes: Array  # of each asset's loadings
    diagonal: Array


def split_of(problem: Problem, assets: Array, wanted: Array) -> Split:
    """Factorises Q less the diagonal that is wanted, and takes what the factor leaves unexplained off that."""
    require((np.diff(assets) > 0).all() and len(assets) > 0, "a split's assets are not in order")
    require(problem.matrix.size or len(assets) <= MOST_IN_A_SPLIT, "a split is too large")
    own = problem.loadings[assets]
    block = problem.matrix[np.ix_(assets, assets)] if problem.matrix.size else own @ own.T
    block = block + np.diag(problem.specific[assets] - wanted)
    scale = np.sqrt(problem.variances[assets] + np.abs(wanted)) + 1e-30
    for shift in (1e-15, 1e-13, 1e-11, 1e-9, 1e-7):  # a singular matrix needs one
        try:
            factor = np.linalg.cholesky(block + np.diag(shift * scale**2))
            break
        except np.linalg.LinAlgError:
            continue
    else:
        raise RefusedError("the covariance less this diagonal is not semidefinite")
    # With E the rest,  z'Ez >= sum of z_j^2 (E_jj - s_j sum over i != j of |E_ij| / s_i)  for any positive s.
    rest = block - factor @ factor.T
    length = np.maximum(np.sqrt((factor**2).sum(1)), scale)
    doubt = np.abs(rest - np.diag(rest.diagonal()))
    doubt += slack(len(assets) + own.shape[1]) * (np.outer(length, length) + np.abs(block))
    loss = (1 + slack(len(assets))) * scale * (doubt @ (1 / scale))
    diagonal, loadings = np.zeros(problem.size), np.zeros((problem.size, len(assets)))
    diagonal[assets] = wanted + rest.diagonal() - loss - slack() * (np.abs(wanted) + np.abs(rest.diagonal()))
    loadings[assets] = factor
    return Split(assets, loadings, np.sqrt((loadings**2).sum(1)), diagonal)


@dataclass(frozen=True)
class Node:
    """The pieces that are left, with their ends; and the least and the most of each priced row."""

    pieces: Array
    lower: Array
    upper: Array
    least: Array
    most: Array
    split: Split | None


@dataclass(frozen=True)
class Risk:
    """constant + rate'z + diagonal'z^2 / 2  is at most  share V / 2 + deviation sqrt(V).  The rate has an error."""

    constant: float
    rate: Array
    error: Array
    diagonal: Array
    share: float = 0
    deviation: float = 0


class Proof:
    """Looks for a portfolio that beats the bound. With no bound, it looks for any."""

    def __init__(self, problem: Problem, bound: float | None) -> None:
        self.problem, self.bound = problem, bound
        least, most = np.array([row.bounds for row in problem.rows]).T.copy()
        if problem.minimised is not None and bound is not None:
            most[problem.minimised] = min(most[problem.minimised], math.ceil(bound) - 1)
        require(problem.objective != "sharpe" or bound is None or bound > 0, "a Sharpe ratio's bound is not positive")
        own = None
        if not problem.matrix.size:
            own = Split(np.arange(problem.size), problem.loadings, np.sqrt(problem.variances), problem.specific)
        root = Node(np.arange(len(problem.owner)), problem.lower, problem.upper, least, most, own)
        self.waiting: list[Node | None] = [self.kept(root, root.pieces >= 0)]  # None is a node with no portfolio

    def take(self, step: Any) -> None:
        """A step is about the last node that waits. A division leaves two in its place, and a leaf none."""
        node = self.waiting.pop()
        if is_division(step):
            self.waiting += [None, None] if node is None else reversed(self.divided(node, step))
            require(len(self.waiting) * len(self.problem.owner) <= 20 * MOST_ENTRIES, "the tree is too deep")
            return
        if node is not None and "diagonal" in step:
            node = self.with_split(node, step)
        if node is not None and "scan" in step:
            node = self.scanned(node, step["scan"])
        if node is not None and "leaf" in step:
            node = self.counted(node)
        if node is not None and "prices" in step:
            node = self.screened(node, step)
        if "leaf" in step:
            require(node is None, "this leaf may have a portfolio that beats the bound")
        else:
            self.waiting.append(node)

    def starts(self, pieces: Array) -> Array:
        """Where each asset's pieces begin, if every asset has one."""
        return np.searchsorted(self.problem.owner[pieces], np.arange(self.problem.size))

    def kept(self, node: Node, keep: Array) -> Node | None:
        keep = keep & (node.lower <= node.upper)
        pieces = node.pieces[keep]
        is_crossed = ((node.least > node.most) & (self.problem.penalties == 0)).any()
        if is_crossed or not np.bincount(self.problem.owner[pieces], minlength=self.problem.size).all():
            return None
        return Node(pieces, node.lower[keep], node.upper[keep], node.least, node.most, node.split)

    def divided(self, node: Node, step: Any) -> list[Node | None]:
        """Two nodes that have all of its portfolios between them."""
        problem, everything = self.problem, node.pieces >= 0
        if "row" in step:
            row, cut = int(places(step["row"], len(problem.rows))), number(step["at_most"])
            require(problem.penalties[row] == 0, "a soft row cannot be divided")
            most, least = node.most.copy(), node.least.copy()
            most[row] = min(most[row], cut)
            least[row] = max(least[row], math.floor(cut) + 1 if problem.rows[row].is_count else cut)
            return [self.kept(replace(node, most=most), everything), self.kept(replace(node, least=least), everything)]
        own = problem.owner[node.pieces] == places(step["asset"], problem.size)
        if "states" in step:
            listed = (problem.state[node.pieces, None] == numbers(step["states"], -1)[:64]).any(1)
            return [self.kept(node, ~own | listed), self.kept(node, ~own | ~listed)]
        cut, size = number(step["at_most" if "at_most" in step else "at_least"]), problem.step[node.pieces]
        nearest = np.rint(cut / np.where(size > 0, size, 1))
        below = np.where(size > 0, (nearest - (nearest * size > cut)) * size, cut)
        above = np.where(size > 0, (nearest + (nearest * size < cut)) * size, cut)
        require((np.abs(nearest) < 2.0**50).all(), "a cut is too many steps away")
        low = self.kept(replace(node, upper=np.where(own, np.minimum(node.upper, below), node.upper)), everything)
        high = self.kept(replace(node, lower=np.where(own, np.maximum(node.lower, above), node.lower)), everything)
        return [low, high] if "at_most" in step else [high, low]

    def with_split(self, node: Node, step: Any) -> Node:
        problem = self.problem
        assets = places(step["assets"], problem.size, -1) if "assets" in step else np.arange(problem.size)
        moving = problem.owner[node.pieces[(node.lower != 0) | (node.upper != 0)]]
        for asset in np.setdiff1d(moving, assets):
            raise RefusedError(f"the split leaves out {problem.names[asset]!r}, which has not been ruled out")
        return replace(node, split=split_of(problem, assets, numbers(step["diagonal"], len(assets))))

    def counted(self, node: Node) -> Node | None:
        """Where a count is full, an asset that need not be counted is not. The count then needs no price."""
        for r, row in enumerate(self.problem.rows):
            if not row.is_count or (node.least[r] <= 0 and node.most[r] == math.inf):
                continue
            counts, starts = row.offsets[node.pieces], self.starts(node.pieces)
            fewest = np.minimum.reduceat(counts, starts)
            if fewest.sum() > node.most[r] or np.maximum.reduceat(counts, starts).sum() < node.least[r]:
                return None
            if fewest.sum() == node.most[r]:
                node = self.kept(node, counts == fewest[self.problem.owner[node.pieces]]) or node
                is_this = np.arange(len(node.most)) == r
                node = replace(
                    node, least=np.where(is_this, -math.inf, node.least), most=np.where(is_this, math.inf, node.most)
                )
        return node

    def risk(self, node: Node, step: Any, tilt: float) -> Risk:
        problem, split, zeros = self.problem, node.split, np.zeros(self.problem.size)
        if not step.keys() & {"exposures", "point", "tangent"}:
            return Risk(0, zeros, zeros, zeros)
        if split is None:
            raise RefusedError("a dense covariance needs a split first")
        if "tangent" in step:
            return self.tangent(node, split, by_asset(step["tangent"], problem.size) + problem.offset, tilt)
        # |f|^2 >= 2 w'f - |w|^2  for any exposures w.
        rank = split.loadings.shape[1]
        w = by_asset(step["point"], problem.size) @ split.loadings if "point" in step else step["exposures"]
        w = numbers(w, rank)
        square = float(w @ w) * (1 + slack(rank))
        constant = (problem.origin_variance - square - slack() * (abs(problem.origin_variance) + square)) / 2
        error = slack(rank) * split.sizes * math.sqrt(square) + problem.gradient_error
        return Risk(constant, split.loadings @ w + problem.gradient, error, split.diagonal, 1)

    def tangent(self, node: Node, split: Split, q: Array, tilt: float) -> Risk:
        """With x = z + o,  q'Qx <= sqrt(q'Qq) sqrt(V).  Any share of the diagonal may join, and absorbs rounding."""
        problem, offset, bound = self.problem, self.problem.offset, self.bound or 0
        require(problem.objective == "sharpe" and bound > 0, "only a Sharpe ratio has a tangent")
        require(len(split.assets) == problem.size and (split.diagonal >= 0).all(), "Q is not shown to be semidefinite")
        rate, error = problem.times_q(q)
        deviation = math.sqrt(max(q @ rate + 2 * np.abs(q) @ error, 0)) * (1 + slack())
        share = max(tilt * bound - deviation, 0) * bound / max(node.most[RETURN], TINY)
        diagonal = share * (1 - slack()) * split.diagonal
        constant = offset @ rate - 2 * np.abs(offset) @ error + diagonal @ offset**2 / 2 * (1 - slack(problem.size))
        error = error + slack() * (np.abs(rate) + diagonal * np.abs(offset))
        return Risk(constant, rate + diagonal * offset, error, diagonal, share, deviation)

    def ceiling(self, node: Node, risk: Risk, tilt: float) -> float:
        """The most that  risk - tilt R  can be for a portfolio that beats the bound. R is net of penalties."""
        problem, bound, cap = self.problem, self.bound, self.problem.cap

        def most(variance: float, earned: float) -> float:
            own = (risk.share and risk.share * variance / 2) + (risk.deviation and risk.deviation * math.sqrt(variance))
            return own - tilt * earned + slack() * (own + abs(tilt * earned))

        if bound is None or problem.objective not in MAXIMISED:
            require(tilt == 0, "only a return that is maximised has a tilt")
            return most(cap if bound is None or problem.objective != "variance" else min(cap, max(bound, 0)), 0)
        if problem.objective == "return":
            return most(cap, bound)
        if problem.objective == "utility":  # R >= bound + aversion V / 2
            excess = risk.share - tilt * problem.aversion * (1 - 2.0**-51)
            return (excess * cap / 2 * (1 + slack()) if excess > 0 else 0) + most(0, bound)
        # V <= (R / bound)^2, so each bound below is convex in R, and greatest at an end.
        low, high = float(node.least[RETURN]), float(node.most[RETURN])
        require(low > 0 and not problem.penalties.any(), "a Sharpe ratio needs a least return, and has no penalties")
        falls = risk.share == 0 and risk.deviation * (1 + slack()) <= tilt * bound
        if falls or high < math.inf:
            along = max(most((end / bound) ** 2, end) for end in ((low,) if falls else (low, high)))
        else:
            along = math.inf
        if cap == math.inf:
            return along
        kink = max(low, bound * math.sqrt(cap) * (1 - slack()))  # from here on the cap holds V, and R only rises
        return min(along, max(most(min(cap, (low / bound) ** 2), low), most(cap, kink)))

    def screened(self, node: Node, step: Any) -> Node | None:
        """Weak duality. The node is empty, or loses the pieces that no portfolio that beats the bound can be on."""
        problem, count = self.problem, len(self.problem.rows)
        tilt, given = number(step.get("tilt"), 0), numbers(step["prices"], -1)
        require(tilt >= 0 and len(given) <= count, "the tilt is negative, or there are more prices than rows")
        # A price y makes  y (row - its bound)  at most zero, or for a soft row at most its penalty at this tilt.
        prices, limit = (
            np.zeros(count),
            np.where(problem.penalties > 0, tilt * problem.penalties * (1 - slack()), LARGEST),
        )
        prices[: len(given)] = given
        prices = np.clip(prices, -limit * (node.least > -math.inf), limit * (node.most < math.inf))
        charges = prices * np.where(prices > 0, node.most, np.where(prices < 0, node.least, 0))
        prices[RETURN] -= tilt

        risk = self.risk(node, step, tilt)
        costs = self.least_costs(node, risk, prices)
        least = np.minimum.reduceat(costs, self.starts(node.pieces))
        ceiling = self.ceiling(node, risk, tilt)
        if ceiling == math.inf:
            return node
        terms = np.concatenate([least, -charges, prices * problem.constants, [risk.constant, -ceiling]])
        room = slack() * np.abs(terms).sum() + TINY - math.fsum(terms.tolist())
        if room < 0:
            return None
        return self.kept(node, (costs - least[problem.owner[node.pieces]]) * (1 - slack()) <= room)

    def weighted_rows(self, node: Node, scan: Any) -> tuple[Array, Array]:
        """y'u and the entries of W u, as rows that take (z, 1), with their errors. u is the rows less their bounds.

        Weights are dropped where needed, so that  y'u <= 0  and  W u = 0  for every portfolio of the node.
        """
        problem, n, rows = self.problem, self.problem.size, len(self.problem.rows)
        given = [numbers(own, -1) for own in (scan["prices"], *scan["squares"])]
        weights = np.array([np.pad(own, (0, rows - len(own))) for own in given]) * problem.is_straight
        weights[0] *= np.isfinite(np.where(weights[0] > 0, node.most, node.least))
        weights[1:] *= node.least == node.most
        bounds = np.where(weights != 0, np.where(weights > 0, node.most, node.least), 0)
        sums, errors = weights @ problem.straight, np.abs(weights) @ problem.straight_sizes
        sums[:, n] -= (weights * bounds).sum(1)
        errors[:, n] += np.abs(weights * bounds).sum(1)
        errors *= slack(n + rows)
        return sums, errors

    def scanned(self, node: Node, scan: Any) -> Node | None:
        """Beside the assets that are placed, at most one moves. Least squares bound V for each piece that could."""
        problem, n, rows = self.problem, self.problem.size, len(self.problem.rows)
        placed, count = np.unique(places(scan["placed"], n, -1)), int(places(scan["count"], rows))
        owner, moves = problem.owner[node.pieces], (node.lower != 0) | (node.upper != 0)
        is_placed, is_counted = np.isin(owner, placed), problem.rows[count].offsets[node.pieces] == 1
        has_one_place = problem.rows[count].is_count and min(node.most[count], n) < len(placed) + 2
        require(has_one_place and is_counted[is_placed | moves].all(), "more than one place is left")
        require(len(placed) * n <= MOST_IN_A_SCAN and len(scan["squares"]) <= rows, "a scan is too large")

        # V >= V + 2 y'u + |W u|^2,  which with the ridge is  (z, 1)'M(z, 1).  Cholesky's steps on the placed assets
        # leave its Schur complement, and so a parabola  c + 2 slope z + curvature z^2  in the move of each other asset.
        sums, errors = self.weighted_rows(node, scan)
        ridge, squares = abs(number(scan["ridge"])), sums[1:]
        linear = np.append(problem.gradient + sums[0, :n], problem.origin_variance + 2 * sums[0, n])
        last = linear + squares[:, n] @ squares
        diagonal = np.append(problem.variances + ridge, 0) + (squares**2).sum(0)
        factor = np.zeros((len(placed), n + 1))
        for i, asset in enumerate(placed):
            own = problem.matrix[asset] if problem.matrix.size else problem.loadings @ problem.loadings[asset]
            row = np.append(own + squares[:, asset] @ squares[:, :n], last[asset])
            row[asset] = diagonal[asset]
            row -= factor[:i, asset] @ factor[:i]
            if row[asset] <= 0:
                return node
            row[placed[:i]] = 0
            factor[i] = row / math.sqrt(row[asset])
        taken = (factor**2).sum(0)
        slope, curvature = (last - factor[:, n] @ factor), (diagonal - taken)[owner]
        z = np.clip(-slope[owner] / np.maximum(curvature, TINY), node.lower, node.upper)
        least = slope[n] + z * (2 * slope[owner] + curvature * z)

        # Backward error: the computed factor is exact for M + E, with  |E_ij| <= slack lengths_i lengths_j.
        reach = np.maximum(-node.lower, node.upper)
        longest = np.append(np.maximum.reduceat(reach, self.starts(node.pieces)), 1)
        lengths = np.sqrt(diagonal) + np.sqrt(taken)
        terms, fixed = len(placed) + 2 * rows + problem.loadings.shape[1], [*placed, n]

        def most(rates: Array) -> Array:
            """Of  rates'|(z, 1)|,  for each piece."""
            return np.asarray((rates[..., fixed] @ longest[fixed])[..., None] + rates[..., owner] * reach)

        linear_errors = errors[0] + np.append(problem.gradient_error, 0) + slack(terms) * np.abs(linear)
        doubt = slack(terms) * most(lengths) ** 2 + 2 * most(linear_errors) + (most(errors[1:]) ** 2).sum(0)
        doubt += ridge * (longest[placed] @ longest[placed] + reach**2)
        zeros = np.zeros(n)
        ceiling = 2 * self.ceiling(node, Risk(0, zeros, zeros, zeros, 1), 0) + TINY
        is_out = ~is_placed & (least - doubt * (1 + slack(terms)) > ceiling) & (~moves | (curvature > TINY))
        is_empty = (~is_placed).any() and is_out[~is_placed].all()
        return None if is_empty else self.kept(node, ~(is_out & moves))

    def least_costs(self, node: Node, risk: Risk, prices: Array) -> Array:
        """For each piece, a bound on the least of  offset + slope z + D z^2 / 2 + c |z - kink|^power,  which is convex.

        From a guess of the best move, and the step above it, the tangents say how much less there could be outward.
        """
        problem, owner, share = self.problem, self.problem.owner[node.pieces], slack(len(prices))
        offset, slope = (prices @ problem.lines).reshape(2, -1)[:, node.pieces]
        offset_error, slope_error = share * (np.abs(prices) @ problem.line_sizes).reshape(2, -1)[:, node.pieces]
        rate, diagonal, step = risk.rate[owner], risk.diagonal[owner], problem.step[node.pieces]
        # A negative D is no worse than an error in the slope, since  z^2 <= reach |z|.
        concave = np.maximum(-diagonal, 0) * np.maximum(-node.lower, node.upper)
        slope_error = slope_error + risk.error[owner] + share * np.abs(rate) + concave
        slope, diagonal = slope + rate, np.maximum(diagonal, 0)
        per_impact = prices @ problem.impacts - share * np.abs(prices) @ np.abs(problem.impacts)
        require(per_impact >= 0, "the impact has a negative price")

        def quotient(top: Array, bottom: Array) -> Array:
            """Or more than any piece is long, if that is less."""
            return np.asarray(top / np.maximum(bottom, np.abs(top) / (4 * LARGEST_MOVE) + TINY**2))

        guess = quotient(-slope, diagonal)
        if per_impact > 0:
            size, kink = per_impact * problem.impact[owner], problem.kink[owner]
            pull = slope + diagonal * kink
            root = quotient(2 * pull, 1.5 * size + np.sqrt((1.5 * size) ** 2 + 4 * diagonal * np.abs(pull)))
            guess = kink - (quotient(pull, diagonal + 2 * size) if problem.power == 2 else root * np.abs(root))
        z = np.minimum(np.maximum(guess, node.lower), node.upper)
        if step.any():
            whole = np.floor(z / np.where(step > 0, step, 1)) + np.array([[0], [1]])
            z = np.where(step > 0, np.minimum(np.maximum(whole * step, node.lower), node.upper), z)
        bend = diagonal * z
        value, value_size = offset + z * (slope + bend / 2), np.abs(offset) + np.abs(z) * (np.abs(slope) + np.abs(bend))
        rise, rise_size = slope + bend, np.abs(slope) + np.abs(bend)
        if per_impact > 0:
            curve, curve_rise = (size * part for part in problem.curve(z - kink))
            value, value_size = value + curve, value_size + curve
            rise, rise_size = rise + curve_rise, rise_size + np.abs(curve_rise)
        outward = np.array([[-1], [1]])
        fall = np.maximum(slope_error + slack() * rise_size - outward * rise, 0)
        drop = fall * np.minimum(outward * (np.array([node.lower, node.upper]) - z), quotient(fall, 2 * diagonal))
        lowest = value - drop - slack() * (value_size + drop) - offset_error - slope_error * np.abs(z)
        return np.asarray(lowest.min(0))


def is_division(step: Any) -> bool:
    return "asset" in step or "row" in step


def check_portfolio(problem: Problem, moves: Array) -> tuple[float, float, list[float]]:
    """Returns its value, its variance, and what it gives each row."""
    z, step = moves[problem.owner], problem.step
    on_step = np.where(step > 0, np.rint(z / np.where(step > 0, step, 1)) * step, z) == z
    fitting = np.flatnonzero((problem.lower <= z) & (z <= problem.upper) & on_step)
    assets, first = np.unique(problem.owner[fitting], return_index=True)
    for asset in np.setdiff1d(np.arange(problem.size), assets):
        raise RefusedError(f"{problem.names[asset]!r} has a weight that it may not have")
    pieces, weights = fitting[first], problem.origin + moves
    impact, values, penalties = problem.impact @ problem.curve(moves - problem.kink)[0], [], 0.0
    for r, row in enumerate(problem.all_rows()):
        parts = row.factors * weights + row.offsets[pieces] + row.slopes[pieces] * moves
        values.append(math.fsum([row.constant, row.impact * impact, *parts[parts != 0]]))
        miss = max(row.bounds[0] - values[-1], values[-1] - row.bounds[1], 0)
        size = max(np.abs(row.factors).max() or 1, np.abs(row.slopes).max() if r == RETURN else 0)
        require(row.penalty > 0 or miss <= TOLERANCE * size, f"it misses the limit {row.name!r} by {miss:.3g}")
        penalties += row.penalty * miss
    active = weights - problem.benchmark
    product, error = problem.times_q(active)
    variance, doubt, earned = float(active @ product), float(np.abs(active) @ error), values[RETURN] - penalties
    variance = variance if variance > doubt else 0.0
    require(variance - doubt <= problem.cap * (1 + TOLERANCE), "its variance is over the cap")
    if problem.minimised is not None:
        return values[problem.minimised], variance, values
    if problem.objective == "sharpe":
        return earned / math.sqrt(variance), variance, values
    return variance if problem.objective == "variance" else earned - problem.aversion / 2 * variance, variance, values


def describe(problem: Problem, values: list[float] | None) -> dict[str, Any]:
    """What a reader holds against the request."""
    ranges: list[list[str]] = [[] for _ in problem.names]
    for j, low, high, step in zip(problem.owner, problem.lower, problem.upper, problem.step, strict=True):
        ends = dict.fromkeys(f"{problem.origin[j] + end:.6g}" for end in (low, high))
        ranges[j].append(" to ".join(ends) + (f" in steps of {step:.6g}" if step else ""))
    weights = [", ".join(own) or "none" for own in ranges]
    usual = Counter(weights).most_common(1)[0][0]
    means, deviations = problem.rows[RETURN].factors, np.sqrt(problem.variances)
    return {
        "objective": problem.objective,
        "risk_aversion": problem.aversion or None,
        "max_variance": problem.cap if problem.cap < math.inf else None,
        "assets": problem.size,
        "covariance": "dense" if problem.matrix.size else f"{problem.loadings.shape[1]} factors",
        "volatilities": [float(deviations.min()), float(deviations.max())],
        "means_less_the_risk_free_rate": [float(means.min()), float(means.max())],
        "benchmark_members": int(np.count_nonzero(problem.benchmark)),
        "impact_power": problem.power if problem.impact.any() else None,
        "usual_weights": usual,
        "other_weights": {name: own for name, own in zip(problem.names, weights, strict=True) if own != usual},
        "rows": [
            {
                key: row.get(key) or (row.get(key) if key != "penalty" else None)
                for key in ("name", "min", "max", "penalty")
            }
            | {"value": values and values[r]}
            for r, row in enumerate(problem.given_rows)
        ],
    }


class Checker:
    """`place` says how far it has come."""

    def __init__(self) -> None:
        self.place = "the file"

    def steps(self, lines: list[bytes]) -> Iterator[Any]:
        for line, text in enumerate(lines, 2):
            self.place = f"the step on line {line}"
            step = json.loads(text)
            require(isinstance(step, dict), "it is no object")
            yield step

    def check(self, content: bytes) -> dict[str, Any]:
        require(len(content) <= MOST_BYTES, "it is larger than a certificate may be")
        first, *lines = content.splitlines() or [b""]
        head = json.loads(first)
        require(isinstance(head, dict) and "sparsefolio_certificate" in head, "it is not a certificate")
        require(head["sparsefolio_certificate"] in FORMATS, "it is of a later format")
        waiting = 1
        for step in self.steps(lines):  # so that a file that was cut short is refused before any arithmetic
            require(waiting > 0, "the tree has ended before it")
            waiting += 1 if is_division(step) else -("leaf" in step)
        require(waiting == 0 or not lines, "the tree has a branch with no leaf")

        self.place = "the problem"
        problem, is_refuted = Problem(head["problem"]), head["infeasible"] is True
        bound = None if is_refuted or head["bound"] is None else number(head["bound"])
        self.place = "the portfolio"
        moves = by_asset(head["moves"], problem.size) if "moves" in head else None
        value, variance, values = (None, None, None) if moves is None else check_portfolio(problem, moves)
        require(moves is None or not is_refuted, "a problem with no portfolio has one")

        self.place = "the proof"
        is_plain = bound is not None and bound <= 0 and problem.objective not in MAXIMISED
        if is_refuted or not (bound is None or is_plain):
            require(lines, "there is none")
            proof = Proof(problem, bound)
            for step in self.steps(lines):
                proof.take(step)

        status, gap = "infeasible" if is_refuted else "unknown", None
        if value is not None:
            gap = None if bound is None else 0.0 if value == bound else abs(value - bound) / max(abs(value), TINY)
            status = "optimal" if gap is not None and gap <= OPTIMAL_GAP else "feasible"
        weights = {} if moves is None else dict(zip(problem.names, (problem.origin + moves).tolist(), strict=True))
        shown = {
            "status": status,
            "value": value,
            "bound": bound,
            "gap": gap,
            "variance": variance,
            "steps": len(lines),
        }
        return shown | {
            "weights": {name: weight for name, weight in weights.items() if weight},
            "notes": [str(note) for note in head["notes"]],
            "problem": describe(problem, values),
        }


def verify(path: str | Path) -> dict[str, Any]:
    """What the certificate shows. Raises RefusedError, which names the step that fails."""
    checker = Checker()
    try:
        with Path(path).open("rb") as file, np.errstate(all="raise", under="ignore"):
            return checker.check(file.read(MOST_BYTES + 1))
    except (RefusedError, OSError) as fault:
        raise RefusedError(f"{checker.place}: {fault}") from None
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError, MemoryError) as fault:
        raise RefusedError(f"{checker.place} is damaged: {type(fault).__name__} {str(fault)[:100]}") from None


def summary(shown: dict[str, Any]) -> Iterator[str]:
    problem, screenful = dict(shown["problem"]), 12
    others, rows = problem.pop("other_weights"), problem.pop("rows")
    yield "The problem, a period"
    yield from (f"  {key.replace('_', ' ')}: {own}" for key, own in problem.items() if own is not None)
    yield from (f"  weights of {name}: {own}" for name, own in list(others.items())[:screenful])
    for row in rows[: 4 * screenful]:
        yield f"  {row['name']}: " + ", ".join(
            f"{k} {own:.9g}" for k, own in row.items() if k != "name" and own is not None
        )
    if len(others) > screenful or len(rows) > 4 * screenful:
        yield "  and more, which --json lists"
    yield from (f"The file's own note: {note}" for note in shown["notes"])
    yield f"Verified in {shown['steps']} steps: {shown['status']}"
    yield from (f"  {key}: {shown[key]:.10g}" for key in ("value", "bound", "gap") if shown[key] is not None)


def main() -> int:
    parser = argparse.ArgumentParser(description="Checks a certificate of sparsefolio.")
    parser.add_argument("file")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    arguments = parser.parse_args()
    try:
        shown = verify(arguments.file)
    except RefusedError as fault:
        print(json.dumps({"status": "refused", "message": str(fault)})) if arguments.json else None
        print(f"Refused, at {ascii(str(fault))[1:-1]}", file=sys.stderr)
        return 1
    lines = [json.dumps(shown)] if arguments.json else summary(shown)
    print(*("".join(c if c.isprintable() else "?" for c in line) for line in lines), sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
