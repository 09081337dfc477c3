"""SCIP, CPLEX and skfolio on one core. Each stops at a proof, at its time limit, or on reaching the heat's goal."""

import time
import warnings
from typing import Any

import numpy as np

from bench.peers.formulation import Formulation, formulate
from bench.peers.outcome import Heat, Run, Scaled

CPLEX_COMMUNITY_SIZE = 1000


def scip_model(formulation: Formulation) -> tuple[Any, list[Any]]:
    """The variance is a sum of squares of factor exposures, with which SCIP finds portfolios sooner."""
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    binaries = set(formulation.binaries)
    v = [
        model.addVar(lb=lower, ub=upper, vtype="B" if place in binaries else "C")
        for place, (lower, upper) in enumerate(formulation.bounds)
    ]
    for terms, low, high in formulation.rows:
        total = quicksum(factor * v[place] for place, factor in terms.items())
        model.addCons(total >= low if high == np.inf else total <= high if low == -np.inf else low <= (total <= high))
    exposures = [model.addVar(lb=None) for _ in formulation.factor]
    for row, exposure in zip(formulation.factor, exposures, strict=True):
        model.addCons(
            quicksum(entry * v[j] for j, entry in enumerate(row) if entry) == exposure + row @ formulation.benchmark
        )
    own = quicksum(
        specific * (v[j] - formulation.benchmark[j]) ** 2 for j, specific in enumerate(formulation.specific) if specific
    )
    variance = model.addVar(ub=formulation.cap if formulation.cap < np.inf else None)
    model.addCons(quicksum(exposure * exposure for exposure in exposures) + own <= variance)
    model.setObjective(
        formulation.risk_weight * variance + quicksum(cost * v[place] for place, cost in formulation.linear.items())
    )
    return model, v


def scip(heat: Heat) -> Run:
    formulation = formulate(heat.request, heat.variance_unit)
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


def cplex_model(formulation: Formulation) -> Any:
    import cplex

    model = cplex.Cplex()
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream):
        silence(None)
    size, n = len(formulation.bounds), len(formulation.benchmark)
    x = list(range(n))
    covariance = formulation.factor.T @ formulation.factor + np.diag(formulation.specific)
    slope = -2 * covariance @ formulation.benchmark
    constant = -slope @ formulation.benchmark / 2
    costs = np.array([formulation.linear.get(place, 0.0) for place in range(size)])
    costs[:n] += formulation.risk_weight * slope
    lower, upper = np.array(formulation.bounds, float).T.tolist()
    types = "".join("B" if place in formulation.binaries else "C" for place in range(size))
    model.variables.add(obj=costs.tolist(), lb=lower, ub=upper, types=types)
    model.objective.set_offset(formulation.risk_weight * constant)
    for terms, low, high in formulation.rows:
        for sense, bound in [("E", low)] if low == high else [("G", low), ("L", high)]:
            if np.isfinite(bound):
                model.linear_constraints.add([[list(terms), list(map(float, terms.values()))]], sense, [float(bound)])
    if formulation.risk_weight:
        rows = [[x, (2 * formulation.risk_weight * row).tolist()] for row in covariance]
        model.objective.set_quadratic(rows + [[[], []]] * (size - n))
    if formulation.cap < np.inf:
        # A singular covariance needs a trace of diagonal to pass CPLEX's test of convexity.
        first, second = np.indices((n, n)).reshape(2, -1).tolist()
        entries = (covariance + 1e-9 * np.eye(n)).ravel().tolist()
        model.quadratic_constraints.add([x, slope.tolist()], [first, second, entries], "L", formulation.cap - constant)
    return model


def cplex(heat: Heat) -> Run | None:
    """None if the model is too large for the community edition."""
    from cplex.callbacks import MIPInfoCallback

    formulation = formulate(heat.request, heat.variance_unit)
    if max(len(formulation.bounds), len(formulation.rows) + 20) > CPLEX_COMMUNITY_SIZE:
        return None
    model = cplex_model(formulation)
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
