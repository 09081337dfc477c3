"""Small requests with every kind of limit, for the tests of certificates and of models' files."""

import numpy as np
import pandas as pd
import pytest

NAMES = [f"S{j}" for j in range(11)] + ['a "b", c']
BOOK = ("--holdings", "@lots", "--quotes", "@quotes", "--tax-rate", 0.25, "--as-of", "2025-06-30", "--horizon", 12)
HELD = ("--holdings", "@held")
REQUESTS = {
    "markowitz": ("--min-return", 0.008),
    "count": ("--max-assets", 4, "--target-return", 0.008),
    "fewest": ("--max-volatility", 0.042, "--min-return", 0.007),
    "buy-ins": ("--min-weight", 0.1, "--max-weight", 0.3, "--min-assets", 6, "--require", "S1"),
    "groups": ("--max-assets", 5, "--min-weight", 0.05, "--groups", "@groups", "--group-limits", "@limits"),
    "soft": ("--risk-aversion", 4, "--max-assets", 4, "--groups", "@groups", "--group-limits", "@soft"),
    "tracking": ("--max-assets", 5, "--benchmark-weights", "@index", "--max-active-weight", 0.2),
    "shorts": ("--risk-aversion", 3, "--max-assets", 5, "--max-short", 0.3, "--borrow-cost", 0.001),
    "cash": ("--risk-aversion", 9, "--max-assets", 3, "--min-budget", 0.5, "--risk-free", 0.002),
    "return": ("--objective", "return", "--max-volatility", 0.05, "--max-assets", 3),
    "linear": ("--objective", "return", "--max-weight", 0.3, "--large-weight", 0.1, "--max-large-total", 0.5),
    "sharpe": ("--objective", "sharpe", "--max-assets", 3, "--risk-free", 0.001),
    "neutral": ("--objective", "sharpe", "--budget", 0, "--max-short", 1, "--max-weight", 0.2),
    "trades": (*HELD, "--objective", "trades", "--max-volatility", 0.045, "--min-trade", 0.02),
    "turnover": (*HELD, "--risk-aversion", 5, "--max-trades", 4, "--max-turnover", 0.5, "--trade-cost", 0.001),
    "impact": (*HELD, "--risk-aversion", 5, "--max-trades", 4, "--impact", 0.01),
    "square": (*HELD, "--objective", "return", "--max-volatility", 0.05, "--impact", 0.02, "--impact-power", 2),
    "account": (*BOOK, "--risk-aversion", 5, "--whole-shares", "--trade-fee", 2, "--max-tax", 0),
    "wash": (*BOOK, "--risk-aversion", 5, "--wash-window", 30, "--lot-order", "fifo", "--max-gain", 100),
    "counted out": ("--max-assets", 3, "--max-weight", 0.25),
    "capped out": ("--objective", "variance", "--max-assets", 2, "--max-volatility", 0.03),
}


@pytest.fixture(scope="module", params=["factors", "dense"])
def flags_of(request, tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("research"), np.random.default_rng(1)
    names, factors = pd.Index(NAMES, name="asset"), ["market", "size"]
    loadings = pd.DataFrame(random.normal([1, 0], 0.4, (12, 2)), names, factors)
    common = pd.DataFrame([[1e-3, 1e-4], [1e-4, 4e-4]], factors, factors)
    specific = pd.Series(random.uniform(1e-3, 4e-3, 12), names, name="variance")
    lots = {"shares": [9, 7, 30, 12], "cost": [30, 80, 35, 70], "acquired": ["2020-01-02", "2025-06-20"] * 2}
    tables = {
        "mean": pd.Series(random.uniform(0.002, 0.014, 12), names, name="mean"),
        "loadings": loadings,
        "common": common,
        "specific": specific,
        "covariance": loadings @ common @ loadings.T + np.diag(specific),
        "groups": pd.Series(list("xyz") * 4, names, name="group"),
        "limits": pd.DataFrame(
            {"min": [0.4, 0], "max": [1, 0.2], "max_assets": [1, 4]}, pd.Index(list("xy"), name="group")
        ),
        "soft": pd.DataFrame({"min": [0.5, 0.5], "penalty": [0.001, 0.05]}, pd.Index(list("xy"), name="group")),
        "index": pd.Series(1 / 12, names, name="weight"),
        "held": pd.Series([0.5, 0.3, 0.2], names[:3], name="weight"),
        "quotes": pd.Series(random.uniform(40, 60, 12).round(2), names, name="price"),
        "lots": pd.DataFrame(lots, names[[0, 0, 1, 2]]),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv")
    risk = ("--loadings", "@loadings", "--factor-covariance", "@common", "--specific-variance", "@specific")
    market = ("--mean", "@mean", *(risk if request.param == "factors" else ("--covariance", "@covariance")))
    return lambda name: [
        folder / f"{word[1:]}.csv" if str(word).startswith("@") else word for word in (*market, *REQUESTS[name])
    ]


def exit_code(name):
    return 3 if name.endswith(" out") else 0
