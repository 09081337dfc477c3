"""Defaults that give way, and warnings where an answer may not be what was meant."""

import pytest

TAX = ("--tax-rate", "20%", "--short-term-tax-rate", "40%")


@pytest.fixture
def funds(write):
    """Only the fund of the least target is cheap."""
    return (
        *("--covariance", write("asset,A,B,C\nA,0.04,0.02,0\nB,0.02,0.03,0\nC,0,0,0.003\n", "risk.csv")),
        *("--benchmark-weights", write("asset,weight\nA,0.6\nB,0.3\nC,0.1\n", "target.csv")),
        *("--quotes", write("asset,price\nA,160\nB,70\nC,25\n", "quotes.csv"), "--whole-shares"),
    )


def test_a_default_budget_that_costs_much_stays_and_names_a_better_one(program, funds):
    result = program.solve(*funds, "--cash", 276)
    assert result["orders"] == {"C": 11}
    (warning,) = result["warnings"]
    eased = program.solve(*funds, "--cash", 276, "--min-budget", warning.split("--min-budget ")[1].split()[0])
    assert eased["orders"] == {"A": 1, "B": 1, "C": 1}


def test_a_default_budget_that_cannot_be_met_gives_way(program, funds):
    result = program.solve(*funds, "--cash", 249.5)
    assert result["orders"] == {"A": 1, "B": 1}
    assert "--min-budget" in result["warnings"][0]
    assert "--min-budget 99%" in program.solve(*funds, "--cash", 249.5, "--min-budget", "99%", code=3)["message"]


def test_a_conflict_names_the_budget_as_it_was_typed(program, funds):
    message = program.solve(*funds, "--cash", 249.5, "--budget", "100%", code=3)["message"]
    assert "--budget 100%" in message
    assert message.count("--min-budget 100%") <= 1


@pytest.mark.parametrize(
    ("bought", "sold", "rate"),
    [
        ("2023-02-28", "2024-02-28", 0.4),
        ("2023-02-28", "2024-02-29", 0.4),
        ("2023-02-28", "2024-03-01", 0.2),
        ("2024-02-29", "2025-02-28", 0.4),
        ("2024-02-29", "2025-03-01", 0.2),
    ],
)
def test_a_year_ends_with_its_month(program, write, bought, sold, rate):
    lots = write(f"asset,shares,price,cost,acquired\nA,10,150,50,{bought}\nB,1,1,1,{bought}\n")
    flags = ("--holdings", lots, "--mean", "zero", "--objective", "return", "--exclude", "A", "--as-of", sold)
    assert program.solve(*flags, *TAX)["tax"] == pytest.approx(1000 * rate)


@pytest.mark.parametrize(("bought", "warns"), [("2024-05-29", True), ("2024-05-28", False)])
def test_a_loss_beside_a_recent_purchase_that_is_kept_may_be_a_wash_sale(program, write, bought, warns):
    lots = write(f"asset,shares,price,cost,acquired\nA,10,50,90,2024-01-05\nA,10,50,45,{bought}\n")
    flags = ("--holdings", lots, "--mean", "zero", "--objective", "return", "--cash", -500, "--as-of", "2024-06-28")
    result = program.solve(*flags, *TAX)
    assert result["tax"] == pytest.approx(-160)
    assert (f"A from 2024-01-05 (the lot from {bought} is kept)" in result["log"]) == warns


def test_a_lot_with_a_bad_date_has_it_named(program, write):
    lots = write("asset,shares,price,cost,acquired\nA,10,50,90,2020-13-45\nB,10,50,45,2020-01-02\n")
    flags = ("--holdings", lots, "--mean", "zero", "--objective", "return", "--as-of", "2024-06-28")
    assert "2020-13-45" in program.refusal(*flags, *TAX)


def test_orders_under_train_warn_of_their_prices(program, market):
    assert "--quotes" in program.solve("--prices", market, "--train", 200, "--cash", 1e5, "--max-assets", 2)["log"]


@pytest.mark.parametrize("name", ["kr2", "USD2"])
def test_a_factor_may_be_named_like_money(program, write, name):
    result = program.solve(
        *("--loadings", write(f"asset,{name}\nA,1\nB,-1\n", "loadings.csv")),
        *("--factor-covariance", write(f"factor,{name}\n{name},0.04\n", "factors.csv")),
        *("--specific-variance", write("asset,variance\nA,0.01\nB,0.01\n", "specific.csv")),
    )
    assert result["variance"] == pytest.approx(0.005)


def test_limits_for_one_account_are_never_dropped_or_spread_in_silence(program, funds, write):
    bans = write("account,asset,max_weight\nalder,A,0\n", "bans.csv")
    assert "the account 'alder'" in program.refusal(*funds, "--cash", 1e4, "--asset-limits", bans)
    holdings = write("asset,shares,tax_rate,may_sell\nA,100,0.2,no\n", "holdings.csv")
    log = program.solve(*funds, "--holdings", holdings)["log"]
    assert "only --tax-rate can give" in log
    assert "only --asset-limits can give" in log


def test_saved_files_that_could_mislead_get_a_warning(program, write, tmp_path):
    holdings = write("asset,shares,price\n000001,10,10\nB,10,10\n")
    flags = ("--holdings", holdings, "--mean", "zero", "--objective", "return", "--exclude", "000001")
    assert "000001" in program.solve(*flags, "--orders", tmp_path / "orders.csv")["log"]
    assert '\n"000001",' in (tmp_path / "orders.csv").read_text()
    assert "CSV" in program.solve(*flags, "--output", tmp_path / "model.mps")["log"]


@pytest.mark.parametrize("account", ["alder", "birch"])
def test_an_accounts_own_output_is_a_valid_start(program, root, market, tmp_path, account):
    flags = ("--prices", market, "--holdings", root / "datasets" / "synthetic_accounts.csv", "--account", account)
    flags += ("--risk-aversion", 10, "--whole-shares", "--trade-fee", 1, "--min-weight", "1%")
    first = program.solve(*flags, "--output", tmp_path / "start.csv")
    second = program.solve(*flags, "--start", tmp_path / "start.csv", "--effort", 1e-6)
    assert "does not meet" not in second["log"]
    assert second["value"] >= first["value"] - 1e-12


def test_a_wide_gap_is_said_in_words(program, hard_market, market):
    wide = ("--prices", hard_market, "--max-assets", 12, "--effort", 0.1)
    assert program.solve(*wide)["gap"] > 0.1
    for said in (program.run("solve", *wide).stdout, program.solve(*wide)["log"], program.run("sweep", *wide).stderr):
        assert "gap is over 10%" in said and "--prove" in said
    assert "gap is over" not in program.run("solve", "--prices", market, "--max-assets", 3).stdout


@pytest.mark.parametrize("objective", ["trades", "assets"])
def test_with_no_risk_a_tie_goes_to_the_least_turnover(program, write, objective):
    """A is ten points over its limit, and two assets are enough to take them."""
    holdings = write("asset,weight\nA,0.6\nB,0.4\nC,0\n", "holdings.csv")
    limits = write("asset,upper\nA,0.5\nB,0.9\nC,0.9\n", "limits.csv")
    result = program.solve("--holdings", holdings, "--asset-limits", limits, "--objective", objective)
    assert result["value"] == 2
    assert result["turnover"] == pytest.approx(0.2)
