"""A trading desk's model, the explanation of an answer, and the easing of limits."""

import io
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import sparsefolio
from sparsefolio import plot

ASSETS = list("ABCDEFGH")
FACTORS = ["market", "value"]
GROUPS = dict(zip(ASSETS, ["tech"] * 3 + ["oil"] * 2 + ["banks"] * 3, strict=True))
HELD = pd.Series([0.3, 0.2, 0.2, 0.1, 0.1, 0.1, 0, 0], ASSETS)
INDEX = pd.Series(1 / 8, ASSETS)


def model(seed=0, assets=ASSETS):
    random = np.random.default_rng(seed)
    return {
        "mean": pd.Series(random.normal(0.06, 0.04, len(assets)), assets),
        "loadings": pd.DataFrame(random.normal([1, 0], 0.4, (len(assets), 2)), assets, FACTORS),
        "factor_covariance": pd.DataFrame([[0.03, 0.004], [0.004, 0.01]], FACTORS, FACTORS),
        "specific_variance": pd.Series(random.uniform(0.02, 0.08, len(assets)), assets),
    }


def covariance(data):
    common = data["loadings"] @ data["factor_covariance"] @ data["loadings"].T
    return common + np.diag(data["specific_variance"])


def dense(result):
    return result.weights.reindex(ASSETS, fill_value=0)


GOALS = [
    {"risk_aversion": 4},
    {"objective": "return", "max_volatility": 0.21},
    {"objective": "variance", "min_return": 0.05},
    {"objective": "sharpe"},
]


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("is_dense", [False, True])
@pytest.mark.parametrize("costs", [{}, {"impact": 0.02, "trade_cost": 0.001}])
def test_a_shadow_price_is_the_difference_of_two_solves(goal, is_dense, costs):
    data = model()
    data = {"mean": data["mean"], "covariance": covariance(data)} if is_dense else data
    limits = {"max_turnover": 0.73, "budget": 1, "tech": 0.45, **goal}

    def solved(tech, **more):
        groups = {"groups": GROUPS, "group_limits": {"tech": (None, tech)}}
        return sparsefolio.solve(**data, **costs, **groups, holdings=HELD, explain=True, **more)

    result = solved(**limits)
    assert result.limits["binding"].sum() >= 2
    for name, price in result.limits["shadow_price"].items():
        values = [solved(**limits | {name: limits[name] + step}).value for step in (-1e-5, 1e-5)]
        assert price == pytest.approx((values[1] - values[0]) / 2e-5, rel=2e-3, abs=2e-4 * abs(result.value)), name


@pytest.mark.parametrize("seed", range(4))
def test_shadow_prices_are_the_multipliers_of_another_solver(seed):
    data = model(seed)
    q, mean = covariance(data).to_numpy(), data["mean"].to_numpy()
    sums = np.array([[GROUPS[asset] == name for asset in ASSETS] for name in ("tech", "oil", "banks")], float)
    peer = minimize(
        lambda x: 2 * x @ q @ x - mean @ x + 0.01 * (x**1.5).sum(),
        INDEX,
        jac=lambda x: 4 * q @ x - mean + 0.015 * np.sqrt(x),
        bounds=[(0, 1)] * 8,
        constraints=[{"type": "eq", "fun": lambda x: 1 - x.sum()}, {"type": "ineq", "fun": lambda x: 0.37 - sums @ x}],
        method="SLSQP",
        options={"ftol": 1e-15},
    )
    caps = dict.fromkeys(("tech", "oil", "banks"), (None, 0.37))
    result = sparsefolio.solve(**data, risk_aversion=4, impact=0.01, groups=GROUPS, group_limits=caps, explain=True)
    assert result.value == pytest.approx(-peer.fun)
    prices = result.limits.loc[["budget", *caps], "shadow_price"]
    assert prices.to_numpy() == pytest.approx(peer.multipliers, abs=1e-5)


def test_a_count_has_no_price_and_the_others_hold_the_assets_fixed():
    keywords = model() | {"risk_aversion": 4, "groups": GROUPS, "group_limits": {"banks": (0.5, None)}}
    result = sparsefolio.solve(**keywords, max_assets=3, explain=True)
    chosen = sparsefolio.solve(**keywords, exclude=set(ASSETS) - set(result.weights.index), explain=True)
    assert result.limits.loc["max_assets", "binding"]
    assert np.isnan(result.limits.loc["max_assets", "shadow_price"])
    assert result.limits["shadow_price"].dropna().to_dict() == pytest.approx(chosen.limits["shadow_price"].to_dict())


def test_a_soft_limit_that_is_missed_costs_its_penalty():
    soft = {"tech": {"max": 0.01, "penalty": 0.001}}
    result = sparsefolio.solve(**model(), risk_aversion=4, groups=GROUPS, group_limits=soft, explain=True)
    assert result.penalties == pytest.approx(0.001 * (dense(result)[:3].sum() - 0.01))
    assert result.limits.loc["tech", "shadow_price"] == pytest.approx(0.001)


def test_the_parts_of_the_risk_are_those_of_numpy():
    data = model()
    result = sparsefolio.solve(**data, benchmark_weights=INDEX, max_assets=4, explain=True)
    active = dense(result) - INDEX
    exposures = data["loadings"].T @ active
    by_factor = {
        **exposures * (data["factor_covariance"] @ exposures),
        "specific": data["specific_variance"] @ active**2,
    }
    parts = result.risk["variance"]
    assert parts["factor"].to_dict() == pytest.approx(by_factor)
    assert parts["asset"].to_dict() == pytest.approx((active * (covariance(data) @ active)).to_dict())
    assert result.risk["share"].groupby("by").sum().to_numpy() == pytest.approx([1, 1])


def test_a_reason_is_what_undoing_the_trade_changes():
    data, limits = model(), {"groups": GROUPS, "group_limits": {"tech": (None, 0.4)}}
    result = sparsefolio.solve(
        **data, **limits, holdings=HELD, risk_aversion=4, impact=0.01, min_budget=0, explain=True
    )
    assert list(result.reasons.index) == list(result.trades.abs().sort_values(ascending=False).index)
    for asset, reason in result.reasons.iterrows():
        undone = dense(result).where(pd.Index(ASSETS) != asset, HELD)
        assert reason["return"] == pytest.approx(data["mean"] @ (undone - dense(result)))
        assert reason["risk"] == pytest.approx(undone @ covariance(data) @ undone - result.variance)
        assert reason["costs"] == pytest.approx(-0.01 * abs(reason["trade"]) ** 1.5)
        assert ("tech" in reason["breaks"]) == (undone[:3].sum() > 0.4 + 1e-9)


def test_under_whole_shares_a_limit_binds_within_a_lot():
    account = {"cash": 20_000, "quotes": dict.fromkeys(ASSETS, 97.0), "whole_shares": True}
    limits = {"groups": GROUPS, "group_limits": {"oil": (0.6, None), "tech": (None, 0.9)}}
    result = sparsefolio.solve(**model(), **account, **limits, explain=True)
    assert result.limits.loc["oil", "value"] > 0.6 + 1e-4
    assert result.limits.loc[["oil", "tech"], "binding"].tolist() == [True, False]
    assert {each.name: each.binding for each in result.exposures} == {"oil": True, "tech": False}


CONFLICT = {"holdings": HELD, "groups": GROUPS, "group_limits": {"tech": (None, 0.4)}, "max_turnover": 0.1}


def test_the_first_named_limit_is_eased_as_little_as_will_do():
    assert sparsefolio.solve(**model(), **CONFLICT).status == "infeasible"
    for names, eased in ((["max_turnover", "tech"], {"max_turnover": 0.6}), ("tech,max-turnover", {"tech": 0.65})):
        result = sparsefolio.solve(**model(), **CONFLICT, relax=names)
        assert result.status == "optimal"
        assert result.eased["to"].to_dict() == pytest.approx(eased, rel=2e-3)
    assert sparsefolio.solve(**model(), **CONFLICT | {"max_turnover": 1}, relax="tech").eased is None
    assert sparsefolio.solve(**model(), **CONFLICT, max_weight=0.9, relax="max_weight").status == "infeasible"


def test_the_next_limit_is_eased_only_if_the_first_is_not_enough():
    result = sparsefolio.solve(**model(), **CONFLICT, max_trades=1, relax=["max_trades", "max_turnover"])
    assert result.eased["to"].to_dict() == pytest.approx({"max_trades": 2, "max_turnover": 0.6}, rel=2e-3)


def accounts():
    shares = {"calm": [10] * 8, "heavy": [60, 5, 5, 5, 5, 0, 0, 0], "heavier": [90, 20, 0, 0, 0, 0, 5, 0]}
    rows = [(name, asset, n) for name, own in shares.items() for asset, n in zip(ASSETS, own, strict=True) if n]
    return pd.DataFrame(rows, columns=["account", "asset", "shares"])


def test_a_sweep_gives_every_account_orders_as_it_says(program, tmp_path):
    tables = model() | {"holdings": accounts(), "quotes": pd.Series(50.0, ASSETS, name="price").rename_axis("asset")}
    limits = {"max_weight": 0.25, "max_turnover": 0.2, "impact": 0.01, "risk_aversion": 4}
    rows = sparsefolio.sweep(**tables, **limits, whole_shares=True, relax="max_turnover", explain=True)
    assert [[each["name"] for each in eased[:1]] for eased in rows["eased"]] == [[], ["max_turnover"], ["max_turnover"]]
    for _, row in rows.iterrows():
        eased = {each["name"]: each["to"] for each in row["eased"]}
        alone = sparsefolio.solve(**tables, **limits | eased, whole_shares=True, account=row["account"])
        assert (alone.value, alone.status) == (pytest.approx(row["value"]), row["status"])

    flags = ["--whole-shares", "--relax", "max-turnover", "--explain", "--output", tmp_path / "rows.csv"]
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=name != "holdings")
    for name, value in (limits | {name: tmp_path / f"{name}.csv" for name in tables}).items():
        flags += ["--" + name.replace("_", "-"), value]
    program.run("sweep", *flags)
    saved, whole = sparsefolio.read_sweep(tmp_path / "rows.csv"), (tmp_path / "rows.csv").read_text()
    assert (saved["sparsefolio_format"] == 4).all()
    assert saved["eased"].tolist() == rows["eased"].tolist()
    assert [len(each) for each in saved["reasons"]] == [len(each) for each in rows["reasons"]]

    (tmp_path / "rows.csv").write_text("".join(whole.splitlines(keepends=True)[:-1]))
    program.run("sweep", *flags)
    resumed = pd.read_csv(tmp_path / "rows.csv")
    assert resumed["limits"].tolist() == pd.read_csv(io.StringIO(whole))["limits"].tolist()


SOFT = {"groups": GROUPS, "group_limits": {"tech": {"max": 0.4, "penalty": 0.01}}}
LOTS = {"cash": 1000, "whole_shares": True}


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"impact": -0.1}, "impact"),
        ({"asset_limits": {"A": {"impact": -1}}}, "impact of 'A'"),
        ({"max_short": 0.3, "borrow_cost": -0.01}, "borrow_cost"),
        ({"impact": 0.1, "impact_power": 1.7}, "1.5 or 2"),
        ({"max_active_weight": 0.1}, "benchmark_weights"),
        ({"asset_limits": {"A": {"min_active": -0.1}}}, "benchmark_weights"),
        ({"groups": GROUPS, "group_limits": {"tech": {"max": 0.4, "penalty": -1}}}, "penalty"),
        (SOFT | {"objective": "variance"}, "penalty"),
        (
            {"groups": GROUPS, "group_limits": {"tech": {"max": 0.1, "min_active": 0, "penalty": 1}}}
            | {"benchmark_weights": INDEX, "risk_aversion": 1},
            "cross",
        ),
        (LOTS | {"quotes": pd.DataFrame({"price": 10, "lot": 2, "min_lot": 5}, ASSETS)}, "min_lot"),
        ({"relax": "max_tunrover"}, "max_tunrover"),
        ({"impact": 0.1, "method": "mbh", "max_variance": 1}, "impact"),
    ],
)
def test_bad_input_is_refused_by_name(keywords, cause):
    with pytest.raises(sparsefolio.InputError, match=cause):
        sparsefolio.solve(**model(), **keywords)


def test_with_no_risk_model_the_answer_is_nearest_to_the_targets():
    targets = pd.Series([0.4, 0.3, 0.2, 0.1], ASSETS[:4])
    with pytest.warns(UserWarning, match="squared differences"):
        result = sparsefolio.solve(benchmark_weights=targets, max_assets=2)
    assert result.weights.to_dict() == pytest.approx({"A": 0.55, "B": 0.45})


def test_plots_fit_a_page_at_real_sizes():
    plt.switch_backend("Agg")
    names = [f"stock {j}" for j in range(300)]
    index = pd.Series(1 / 300, names)
    bands = {f"industry {g}": {"min_active": -0.002, "max_active": 0.002} for g in range(60)}
    limits = {"groups": {name: f"industry {j % 60}" for j, name in enumerate(names)}, "group_limits": bands}
    result = sparsefolio.solve(
        **model(1, names), **limits, holdings=index, benchmark_weights=index, risk_aversion=50, impact=0.3, explain=True
    )
    assert len(result.trades) >= 200
    for draw in (plot.trades, plot.exposures, plot.limits, plot.risk_by_factor):
        ax = draw(result)
        ax.figure.canvas.draw()
        labels = sorted((label.get_window_extent() for label in ax.get_yticklabels()), key=lambda box: box.y0)
        assert ax.figure.get_figheight() < 12
        assert all(low.y1 <= high.y0 + 1 for low, high in pairwise(labels))
        plt.close(ax.figure)


@pytest.mark.parametrize("issuers", [60, 100, 300])
def test_the_fewest_assets_under_the_caps_of_many_issuers(issuers):
    """On both sides of the numbers at which the caps start as spares, and are too many to diagnose."""
    assets = [f"S{j}" for j in range(2 * issuers)]
    groups = {asset: f"I{j // 2}" for j, asset in enumerate(assets)}
    request = model(1, assets) | {"groups": groups, "group_limits": dict.fromkeys(groups.values(), (None, 0.07))}
    result = sparsefolio.solve(**request, max_variance=0.05)
    assert (result.status, len(result.weights)) == ("optimal", 15)  # 14 x 7% = 98%
    assert result.weights.groupby(groups).sum().max() <= 0.07 + 1e-9
    assert np.isclose(result.weights.sum(), 1)


def test_a_least_return_is_met_where_the_caps_of_many_issuers_need_every_place():
    assets = [f"S{j}" for j in range(600)]
    groups = {asset: f"I{j // 3}" for j, asset in enumerate(assets)}
    request = model(2, assets) | {"groups": groups, "group_limits": dict.fromkeys(groups.values(), (None, 0.02))}
    known = sparsefolio.solve(**request, max_assets=50, risk_aversion=2)
    least = known.expected_return - 1e-6 * abs(known.expected_return)
    calmest = sparsefolio.solve(**request, max_assets=50, objective="variance", min_return=least)
    assert calmest.status == "optimal"
    assert calmest.variance <= known.variance * (1 + 1e-6)
    assert calmest.weights.groupby(groups).size().max() == 1


def test_the_cap_of_one_among_many_issuers_has_its_price_though_one_member_fills_it():
    assets = [f"S{j}" for j in range(200)]
    groups = {asset: f"I{j // 2}" for j, asset in enumerate(assets)}
    caps = dict.fromkeys(groups.values(), (None, 0.03))
    request = model(1, assets) | {"groups": groups, "risk_aversion": 2}
    result = sparsefolio.solve(**request, group_limits=caps, explain=True)
    issuer = groups[result.weights.idxmax()]
    eased = sparsefolio.solve(**request, group_limits=caps | {issuer: (None, 0.03 + 1e-5)})
    assert result.weights.max() == pytest.approx(0.03)
    assert result.limits.loc[issuer, "shadow_price"] == pytest.approx((eased.value - result.value) / 1e-5, rel=1e-2)


@pytest.mark.parametrize("option", ["explain", "certificate"])
def test_an_answer_that_stops_near_its_bound_under_many_groups_is_the_one_that_is_accounted_for(option, tmp_path):
    assets = [f"S{j}" for j in range(900)]
    groups = {asset: f"I{j // 3}" for j, asset in enumerate(assets)}
    loadings = pd.DataFrame(np.random.default_rng(3).normal(0, 0.05, (len(assets), 20)), assets)
    request = model(3, assets) | {"loadings": loadings, "factor_covariance": pd.DataFrame(np.eye(20))}
    request |= {"groups": groups, "group_limits": dict.fromkeys(groups.values(), (None, 0.02))}
    gaps = []
    for aversion in range(26, 35):
        request |= {"risk_aversion": aversion, "max_assets": 55}
        plain = sparsefolio.solve(**request)
        told = sparsefolio.solve(**request, **{option: option == "explain" or tmp_path / "proof"})
        assert (told.value, told.bound) == (plain.value, plain.bound)
        gaps.append(plain.gap)
    assert any(1e-6 < gap <= 5e-4 for gap in gaps)
