"""Where a limit leaves almost no room, the searches still come to the best portfolio."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import sparsefolio
from bench import drawn, vendor
from bench.request import Request

ASSETS, HELD, TRADES, SECTORS = 300, 60, 8, 8
MAX_WEIGHT, SECTOR_CAP, MIN_TRADE = 0.15, 0.2, 0.005


def most_return(mean, held, sectors):
    """By HiGHS, over the purchases, the sales, and whether each is made."""
    one, zero = np.eye(ASSETS), np.zeros((ASSETS, ASSETS))
    trade = np.hstack([one, -one, zero, zero])
    sizes, made = np.eye(2 * ASSETS), np.diag(np.concatenate([MAX_WEIGHT - held, held]))
    members = np.equal.outer(range(SECTORS), sectors).astype(float)
    is_choice = np.repeat([0, 1], 2 * ASSETS)
    limits = [
        LinearConstraint(trade.sum(axis=0), 0, 0),
        LinearConstraint(members @ trade, ub=SECTOR_CAP - members @ held),
        LinearConstraint(np.hstack([sizes, -made]), ub=0),
        LinearConstraint(np.hstack([sizes, -MIN_TRADE * sizes]), lb=0),
        LinearConstraint(np.hstack([zero, zero, one, one]), ub=1),
        LinearConstraint(is_choice, ub=TRADES),
    ]
    best = milp(
        -1e4 * mean @ trade, constraints=limits, integrality=is_choice, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}
    )
    return mean @ (held + trade @ best.x)


@pytest.mark.parametrize("seed", range(6))
def test_few_trades_reach_the_most_return_that_there_is(seed):
    """All trades but one or two are at their bounds, and the variance has hardly a say."""
    random, names = np.random.default_rng(seed), [f"S{j}" for j in range(ASSETS)]
    returns = random.normal(0.002, 0.02, (150, 1)) + random.normal(0, 0.04, (150, ASSETS))
    held = np.pad(random.uniform(1, 3, HELD), (0, ASSETS - HELD))
    held, sectors = held / held.sum(), np.arange(ASSETS) % SECTORS
    request = {
        "returns": pd.DataFrame(returns, columns=names),
        "holdings": pd.Series(held, names)[:HELD],
        "groups": dict(zip(names, map(str, sectors), strict=True)),
        "group_limits": {str(sector): (None, SECTOR_CAP) for sector in range(SECTORS)},
        "max_weight": MAX_WEIGHT,
        "min_trade": MIN_TRADE,
        "max_trades": TRADES,
    }
    least = most_return(returns.mean(axis=0), held, sectors) * (1 - 1e-6)
    with pytest.warns(UserWarning, match="sample covariance"):
        assert sparsefolio.solve(**request, risk_aversion=1e-4).expected_return >= least
        assert sparsefolio.solve(**request, objective="variance", min_return=least).expected_return >= least - 1e-12


@pytest.mark.parametrize("assets", [403, 409, 419, 448])
def test_a_neutral_book_with_its_weights_at_their_caps_is_as_calm_as_the_utilitys(assets):
    data, index, _ = vendor.risk_model(assets)
    limits = {"budget": 0, "max_short": 1, "max_weight": 0.03, "max_assets": 50, "min_weight": 0.001}
    styles = data.keywords["loadings"][:, 1 : 1 + vendor.STYLES].T
    bands = [(style, style @ index - 0.05, style @ index + 0.05) for style in styles]
    known = drawn.solve(Request("neutral", data, limits | {"risk_aversion": 2}, bands))
    goal = {"objective": "variance", "min_return": known.expected_return * (1 - 1e-6)}
    assert drawn.solve(Request("neutral", data, limits | goal, bands)).variance <= 1.01 * known.variance
