"""The paper's formulation (24), and its twin with a fixed count, in SCIP, CPLEX and skfolio.

Each stops at `limit` seconds or, unless `prove`, on reaching the key's count.
"""

import time
import warnings
from typing import Any

import numpy as np

from bench.peers.outcome import Run, Scaled
from bench.sets import Case, DataSet

CPLEX_COMMUNITY_VARIABLES = 1000


def scip_model(scaled: Scaled, case: Case) -> tuple[Any, list[Any], list[Any]]:
    """The variance is a sum of squares of factor exposures, with which SCIP finds portfolios sooner."""
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    x = [model.addVar(ub=1) for _ in scaled.mean]
    y = [model.addVar(vtype="B") for _ in scaled.mean]
    exposures = [model.addVar(lb=None) for _ in scaled.factor]
    for weight, held in zip(x, y, strict=True):
        model.addCons(weight <= held)
    for row, exposure in zip(scaled.factor, exposures, strict=True):
        model.addCons(quicksum(entry * weight for entry, weight in zip(row, x, strict=True) if entry) == exposure)
    model.addCons(quicksum(x) == 1)
    model.addCons(quicksum(mean * weight for mean, weight in zip(scaled.mean, x, strict=True)) == scaled.target)
    variance = model.addVar(ub=None if "max_assets" in case else 1)
    model.addCons(quicksum(exposure * exposure for exposure in exposures) <= variance)
    if "max_assets" in case:
        model.addCons(quicksum(y) <= case["max_assets"])
    model.setObjective(variance if "max_assets" in case else quicksum(y))
    return model, x, y


def scip(data: DataSet, case: Case, limit: float, prove: bool) -> Run:
    model, x, y = scip_model(Scaled.of(data, case), case)
    model.setParams({"limits/time": limit, "limits/gap": 1e-6})
    if not prove:
        model.setParam("limits/primal", case["best_count"] + 0.5)
    model.optimize()
    run = Run(model.getSolvingTime(), model.getStatus() in ("optimal", "gaplimit"))
    for solution in model.getSols():
        weights, held = (np.array([solution[variable] for variable in group]) for group in (x, y))
        run.record(model.getSolTime(solution), weights, held)
    return run


def cplex_model(scaled: Scaled, case: Case) -> Any:
    import cplex

    n = len(scaled.mean)
    x, y = list(range(n)), list(range(n, 2 * n))
    covariance = scaled.factor.T @ scaled.factor
    model = cplex.Cplex()
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream):
        silence(None)
    model.variables.add(obj=[0] * n + [0 if "max_assets" in case else 1] * n, ub=[1] * 2 * n, types="C" * n + "B" * n)
    add = model.linear_constraints.add
    add([[x, [1] * n], [x, scaled.mean.tolist()]], "EE", [1, scaled.target])
    add([[[i, n + i], [1, -1]] for i in x], "L" * n, [0] * n)
    if "max_assets" in case:
        add([[y, [1] * n]], "L", [case["max_assets"]])
        model.objective.set_quadratic([[x, (2 * row).tolist()] for row in covariance] + [[[], []]] * n)
    else:
        # A singular covariance needs a trace of diagonal to pass CPLEX's test of convexity.
        covariance += 1e-9 * np.eye(n)
        first, second = np.indices((n, n)).reshape(2, -1).tolist()
        model.quadratic_constraints.add(quad_expr=[first, second, covariance.ravel().tolist()], sense="L", rhs=1)
    return model


def cplex(data: DataSet, case: Case, limit: float, prove: bool) -> Run:
    from cplex.callbacks import MIPInfoCallback

    n = len(data.mean)
    model = cplex_model(Scaled.of(data, case), case)
    model.parameters.threads.set(1)
    model.parameters.timelimit.set(limit)
    model.parameters.mip.tolerances.mipgap.set(1e-6)
    run = Run()

    class Watcher(MIPInfoCallback):  # type: ignore[misc]
        best = np.inf

        def __call__(self) -> None:
            if self.has_incumbent() and self.get_incumbent_objective_value() < self.best:
                self.best = self.get_incumbent_objective_value()
                run.record(time.perf_counter() - start, *np.array(self.get_incumbent_values()).reshape(2, n))
                if not prove and self.best < case["best_count"] + 0.5:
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
        run.record(run.seconds, *np.array(model.solution.get_values()).reshape(2, n))
    return run


def skfolio(data: DataSet, case: Case, limit: float, prove: bool) -> Run:
    """Its `cardinality`, over SCIP. It shows no incumbents, and its time includes building the model."""
    from skfolio.optimization import MeanRisk

    scaled = Scaled.of(data, case)
    # Made-up returns with exactly the scaled case's mean and covariance.
    rows = np.vstack([scaled.factor, -scaled.factor])
    returns = rows * np.sqrt((len(rows) - 1) / 2) + scaled.mean
    model = MeanRisk(
        cardinality=int(case["max_assets"]),
        left_inequality=np.vstack([scaled.mean, -scaled.mean]),
        right_inequality=np.array([scaled.target, -scaled.target]),
        solver="SCIP",
        solver_params={"scip_params": {"limits/time": limit}},
        scale_objective=1,
        scale_constraints=1,
        raise_on_failure=False,
    )
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):  # it warns at each time-out
        model.fit(returns)
    run = Run(time.perf_counter() - start)
    if model.weights_ is not None:
        run.proven = prove and run.seconds < limit
        run.record(run.seconds, model.weights_, (model.weights_ > 1e-6).astype(float))
    return run
