"""SCIP, CPLEX and skfolio on one core. Each stops at a proof, at its time limit, or on reaching the heat's goal."""

import time
import warnings
from copy import deepcopy
from typing import Any

import numpy as np

from bench.peers.formulation import Formulation, Square, Terms
from bench.peers.outcome import Heat, Run, Scaled
from bench.sets import Array

CPLEX_COMMUNITY_SIZE = 1000


def scip_model(formulation: Formulation) -> tuple[Any, list[Any]]:
    """The variance is a sum of squares of factor exposures, with which SCIP finds portfolios sooner."""
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    v = [
        model.addVar(lb=lower, ub=upper if upper < np.inf else None, vtype=kind)
        for kind, (lower, upper) in zip(formulation.kinds(), formulation.bounds, strict=True)
    ]

    def total(terms: Terms) -> Any:
        return quicksum(factor * v[place] for place, factor in terms.items())

    for terms, low, high in formulation.rows:
        row = total(terms)
        model.addCons(row >= low if high == np.inf else row <= high if low == -np.inf else low <= (row <= high))
    exposures = [model.addVar(lb=None) for _ in formulation.factor]
    for row, exposure in zip(formulation.factor, exposures, strict=True):
        model.addCons(
            quicksum(entry * v[j] for j, entry in enumerate(row) if entry) == exposure + row @ formulation.benchmark
        )
    own = quicksum(weight * (total(terms) - centre) ** 2 for weight, terms, centre in formulation.squares)
    own += total(formulation.own_terms) + formulation.own_constant
    for x, size, switch in formulation.cones:
        model.addCons(v[x] * v[x] <= v[size] * v[switch])
    variance = model.addVar(ub=formulation.cap if formulation.cap < np.inf else None)
    model.addCons(quicksum(exposure * exposure for exposure in exposures) + own <= variance)
    model.setObjective(formulation.risk_weight * variance + total(formulation.linear))
    return model, v


def scip(heat: Heat, formulation: Formulation) -> Run:
    model, variables = scip_model(formulation)
    model.setParams({"limits/time": heat.limit, "limits/gap": 1e-6})
    if not heat.prove:
        model.setParam("limits/primal", (heat.good_enough - formulation.offset) / formulation.unit)
    model.optimize()
    run = Run(model.getSolvingTime(), model.getStatus() in ("optimal", "gaplimit"))
    for solution in model.getSols():
        values = np.array([solution[variable] for variable in variables])
        run.incumbents.append(
            (model.getSolTime(solution), formulation.portfolio(values, heat.request.by_asset("holdings")))
        )
    return run


def _variance(formulation: Formulation) -> tuple[Array, Array, float]:
    """As v'Hv + g'v + c over all the variables."""
    size, n = len(formulation.bounds), len(formulation.benchmark)
    curvature, slope = np.zeros((size, size)), np.zeros(size)
    curvature[:n, :n] = formulation.factor.T @ formulation.factor
    slope[:n] = -2 * curvature[:n, :n] @ formulation.benchmark
    constant = formulation.own_constant - slope[:n] @ formulation.benchmark / 2
    for weight, terms, centre in formulation.squares:
        places, factors = list(terms), np.array(list(terms.values()))
        curvature[np.ix_(places, places)] += weight * np.outer(factors, factors)
        slope[places] -= 2 * weight * centre * factors
        constant += weight * centre**2
    slope[list(formulation.own_terms)] += list(formulation.own_terms.values())
    # A singular covariance needs a trace of diagonal to pass CPLEX's test of convexity.
    return curvature + 1e-9 * np.diag(np.diag(curvature) > 0), slope, float(constant)


def _with_exposures(formulation: Formulation) -> Formulation:
    """A variable for each of a few factors keeps the quadratic sparse."""
    rank, n = formulation.factor.shape
    if 4 * rank > n:
        return formulation
    model = deepcopy(formulation)
    model.factor = np.zeros((0, n))
    for row in formulation.factor:
        exposure, centre = model.variable(-np.inf, np.inf), float(row @ formulation.benchmark)
        model.rows.append((dict(enumerate(row)) | {exposure: -1}, centre, centre))
        model.squares.append(Square(1, {exposure: 1}))
    return model


def cplex_model(formulation: Formulation) -> Any:
    import cplex

    model = cplex.Cplex()
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream):
        silence(None)
    size = len(formulation.bounds)
    curvature, slope, constant = _variance(formulation)
    costs = np.array([formulation.linear.get(place, 0.0) for place in range(size)]) + formulation.risk_weight * slope
    lower, upper = np.clip(np.array(formulation.bounds, float).T, -cplex.infinity, cplex.infinity).tolist()
    model.variables.add(obj=costs.tolist(), lb=lower, ub=upper, types=formulation.kinds())
    model.objective.set_offset(formulation.risk_weight * constant)
    for terms, low, high in formulation.rows:
        for sense, bound in [("E", low)] if low == high else [("G", low), ("L", high)]:
            if np.isfinite(bound):
                model.linear_constraints.add([[list(terms), list(map(float, terms.values()))]], sense, [float(bound)])
    for x, own_size, switch in formulation.cones:
        model.quadratic_constraints.add(quad_expr=[[x, own_size], [x, switch], [1.0, -1.0]], sense="L", rhs=0)
    if formulation.risk_weight:
        doubled = 2 * formulation.risk_weight * curvature
        model.objective.set_quadratic([[np.flatnonzero(row).tolist(), row[row != 0].tolist()] for row in doubled])
    if formulation.cap < np.inf:
        entries = [*(places.tolist() for places in np.nonzero(curvature)), curvature[curvature != 0].tolist()]
        model.quadratic_constraints.add([list(range(size)), slope.tolist()], entries, "L", formulation.cap - constant)
    return model


def cplex(heat: Heat, formulation: Formulation) -> Run | None:
    """None if the model is too large for the community edition."""
    from cplex.callbacks import MIPInfoCallback

    formulation = _with_exposures(formulation)
    if len(formulation.bounds) > CPLEX_COMMUNITY_SIZE:
        return None
    model = cplex_model(formulation)
    if model.linear_constraints.get_num() + model.quadratic_constraints.get_num() > CPLEX_COMMUNITY_SIZE:
        return None
    if formulation.squares and len(formulation.squares[0].terms) > 1:
        model.parameters.preprocessing.qtolin.set(0)  # it would undo the lifted model's squares of binaries
    model.parameters.threads.set(1)
    model.parameters.timelimit.set(heat.limit)
    model.parameters.mip.tolerances.mipgap.set(1e-6)
    run = Run()

    def record(values: list[float]) -> None:
        x = formulation.portfolio(np.array(values), heat.request.by_asset("holdings"))
        run.incumbents.append((time.perf_counter() - start, x))

    class Watcher(MIPInfoCallback):  # type: ignore[misc]
        best = np.inf

        def __call__(self) -> None:
            if self.has_incumbent() and self.get_incumbent_objective_value() < self.best:
                self.best = self.get_incumbent_objective_value()
                record(self.get_incumbent_values())
                if not heat.prove and self.best * formulation.unit + formulation.offset <= heat.good_enough:
                    self.abort()

    model.register_callback(Watcher)
    start = time.perf_counter()
    model.solve()
    run.seconds = time.perf_counter() - start
    run.proven = model.solution.get_status() in (
        model.solution.status.MIP_optimal,
        model.solution.status.optimal_tolerance,
    )
    if model.solution.is_primal_feasible():
        record(model.solution.get_values())
    return run


def skfolio(heat: Heat) -> Run | None:
    """Its `cardinality`, over SCIP. It shows no incumbents, and its time includes building the model."""
    from skfolio.optimization import MeanRisk

    case = heat.request.keywords
    if case.keys() != {"target_return", "max_assets"}:
        return None
    scaled = Scaled.of(heat.request.data, case | {"best_variance": heat.variance_unit})
    # Made-up returns with exactly the scaled case's mean and covariance.
    rows = np.vstack([scaled.factor, -scaled.factor])
    returns = rows * np.sqrt((len(rows) - 1) / 2) + scaled.mean
    model = MeanRisk(
        cardinality=int(case["max_assets"]),
        left_inequality=np.vstack([scaled.mean, -scaled.mean]),
        right_inequality=np.array([scaled.target, -scaled.target]),
        solver="SCIP",
        solver_params={"scip_params": {"limits/time": heat.limit}},
        scale_objective=1,
        scale_constraints=1,
        raise_on_failure=False,
    )
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):  # it warns at each time-out
        model.fit(returns)
    run = Run(time.perf_counter() - start)
    if model.weights_ is not None:
        run.proven = heat.prove and run.seconds < heat.limit
        run.incumbents.append((run.seconds, np.where(model.weights_ > 1e-6, model.weights_, 0)))
    return run
