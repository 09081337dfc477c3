"""Whatever is not made from the one list of options is held to it."""

import re
from typing import get_args, get_type_hints

import pytest

import sparsefolio
from sparsefolio._keywords import Keywords
from sparsefolio._request import CASE_KEYWORDS, OPTIONS, OWN_KEYWORDS
from sparsefolio._sweeps import SWEEP_COLUMNS

DATA = list(OPTIONS)[: list(OPTIONS).index("target_return")]
MACHINE = ["threads", "device", "certificate", "write_model", "trace"]


def flag(keyword):
    return "--" + OPTIONS[keyword].name.replace("_", "-")


def test_pythons_hints_and_help_have_every_keyword():
    hints = get_type_hints(Keywords)
    assert hints.keys() == OPTIONS.keys()
    assert [keyword for keyword in OPTIONS if not re.search(rf"\b{keyword}\b", sparsefolio.solve.__doc__)] == []
    for keyword, option in OPTIONS.items():
        if "|" in option.placeholder and keyword != "device":
            choices = get_args(hints[keyword])
            assert "|".join(get_args(choices[0]) or choices) == option.placeholder


def test_the_manuals_tables_have_every_flag_and_no_other(program, root):
    tables = "".join(re.findall(r"^\| (.*?) \|", (root / "docs" / "command-line.md").read_text(), re.MULTILINE))
    listed = set(re.findall(r"--[a-z-]+", tables))
    assert {flag(keyword) for keyword in OPTIONS} <= listed
    assert listed <= set(re.findall(r"--[a-z-]+", program.run("solve", "--help").stdout))


def test_the_results_file_has_a_column_for_what_a_case_can_vary():
    assert {*CASE_KEYWORDS, *OWN_KEYWORDS} <= {pointer.removeprefix("/case/") for _, pointer in SWEEP_COLUMNS}


BASE = {
    "max_trades": 2,
    "large_weight": 0.6,
    "max_large_total": 1,
    "min_weight": 0.01,
    "trade_cost": 0.001,
    "objective": "sharpe",
    "annual": None,
    "periods_per_year": 1,
    "holdings": "A,0.5\nB,0.5\n",
    "benchmark_weights": "A,0.9\nB,0.1\n",
    "groups": "A,g\n",
    "group_limits": "g,0,0.9\n",
    "exposures": "asset,e\nA,1\n",
    "exposure_limits": "e,0,0.9\n",
}
ACCOUNT = {
    "risk_aversion": 5,
    "holdings": "account,asset,shares,cost,acquired\nx,A,5,9,2020-01-31\nx,B,5,9,2020-01-31\ny,A,9,9,2020-01-31\n",
    "account": "x",
    "quotes": "A,10\nB,10\nC,10\n",
    "tax_rate": 0.2,
    "as_of": "2021-06-30",
}
CHANGED_ACCOUNT = {
    "account": "y",
    "ignore": "B",
    "quotes": "A,10\nB,10\nC,11\n",
    "whole_shares": None,
    "trade_fee": 1,
    "tax_rate": 0.3,
    "short_term_tax_rate": 0.3,
    "as_of": "2020-06-30",
    "max_gain": 100,
    "max_short_term_gain": 100,
    "max_loss": 100,
    "lot_order": "fifo",
    "wash_window": 30,
    "sales": "asset,date,gain\nA,2021-06-01,-5\n",
}
CHANGED = {
    "start": "A,0.9\nB,0.1\n",
    "gap": 0.01,
    "absolute_gap": 0.01,
    "periods_per_year": 2,
    "budget": 0.9,
    "large_weight": 0.5,
    "max_large_total": 0.9,
    "max_weight": 0.9,
    "min_weight": 0.02,
    "asset_limits": "asset,max_weight\nA,0.8\n",
    "min_assets": 2,
    "require": "A",
    "exclude": "C",
    "groups": "B,g\n",
    "group_limits": "group,min,max,max_active\ng,0,0.9,0.5\n",
    "exposures": "asset,e\nA,0.5\n",
    "exposure_limits": "e,0,0.8\n",
    "benchmark_weights": "A,0.8\nB,0.2\n",
    "max_short": 0.1,
    "holdings": "A,0.4\nB,0.6\n",
    "min_trade": 0.01,
    "trade_cost": 0.002,
    "horizon": 2,
    "objective": "return",
    "risk_free": 0.001,
    "effort": 2,
    "prove": None,
    "time_limit": 50,
    "stop_early": None,
    "local_searches": 3,
    "patience": 3,
    "chains": 3,
    "penalty": "exp",
    "seed": 1,
    "impact": 0.01,
    "impact_power": 2,
    "borrow_cost": 0.01,
    "max_active_weight": 0.9,
    "relax": "max_trades",
    "explain": None,
}


@pytest.mark.parametrize("keyword", [name for name in OPTIONS if name not in (*DATA, *CASE_KEYWORDS, *MACHINE)])
def test_a_sweep_does_not_resume_under_another_option(program, samples, write, tmp_path, keyword):
    def words(options):
        yield from (
            "--mean",
            samples / "mean.csv",
            "--covariance",
            samples / "covariance.csv",
            "--output",
            tmp_path / "out.csv",
        )
        for name, value in options.items():
            yield flag(name)
            if value is not None:
                yield write(value, f"{name}.csv") if OPTIONS[name].is_table else value

    base, changed = BASE, BASE | {keyword: CHANGED.get(keyword)}
    if keyword == "annual":
        base = {name: value for name, value in BASE.items() if name != "annual"}
    elif keyword in CHANGED_ACCOUNT:
        base, changed = ACCOUNT, ACCOUNT | {keyword: CHANGED_ACCOUNT[keyword]}
    elif keyword == "impact_power":
        base, changed = base | {"impact": 0.01}, changed | {"impact": 0.01}
    elif keyword == "method":
        base, changed = {"risk_slack": 1}, {"risk_slack": 1, "method": "mbh"}
    program.run("sweep", *words(base))
    assert "other data or settings" in program.refusal(*words(changed), command="sweep")
