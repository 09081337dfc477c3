"""From keywords to the solver's targets, limits and options."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sparsefolio import _core
from sparsefolio._core import InputError
from sparsefolio._market import Market
from sparsefolio._values import choice, fraction, is_blank, several, whole

RETURN_FIELDS = ("target_return", "min_return")
RISK_FIELDS = ("max_variance", "max_volatility", "risk_slack", "max_assets")
TARGET_FIELDS = RETURN_FIELDS + RISK_FIELDS


def read_target(case: Mapping[str, Any], given: Mapping[str, Any], market: Market) -> Any:
    """A keyword stands in for a case that has no return, or no risk, of its own."""
    target = _core.Target()
    for fields in (RETURN_FIELDS, RISK_FIELDS):
        own = {name: case[name] for name in fields if not is_blank(case.get(name))}
        for name, value in (own or {name: given[name] for name in fields if name in given}).items():
            setattr(target, name, whole(name, value) if name == "max_assets" else fraction(name, value))
    target.annual = bool(given.get("annual"))
    periods = given.get("periods_per_year", market.periods_per_year)
    if periods is not None:
        target.periods_per_year = fraction("periods_per_year", periods)
    return target


def _memberships(groups: Any) -> list[tuple[Any, Any]]:
    if not isinstance(groups, pd.DataFrame):
        return [(asset, group) for asset, own in groups.items() for group in several(own)]
    if not {"asset", "group"} <= set(groups.columns):
        raise InputError("a table of groups needs the columns asset and group")
    return list(zip(groups["asset"], groups["group"], strict=True))


def _bounds(limits: Any) -> Mapping[Any, tuple[Any, Any]]:
    if not isinstance(limits, pd.DataFrame):
        return dict(limits)
    if not {"min", "max"} & set(limits.columns):
        raise InputError("a table of group limits needs the columns min and max")
    table = limits.set_index("group") if "group" in limits.columns else limits
    return {group: (row.get("min"), row.get("max")) for group, row in table.iterrows()}


def _groups(given: Mapping[str, Any], market: Market) -> list[Any]:
    if ("groups" in given) != ("group_limits" in given):
        raise InputError("groups and group_limits go together")
    memberships = _memberships(given.get("groups", {}))
    tradable = market.labels.keys() - {str(given.get("benchmark", ""))}
    if memberships and tradable.isdisjoint(str(asset) for asset, _ in memberships):
        raise InputError("groups names none of the assets; it must map each asset to its group or groups")
    groups = []
    for name, (low, high) in _bounds(given.get("group_limits", {})).items():
        members = [str(asset) for asset, group in memberships if group == name]
        if not members:
            raise InputError(f"the group {name!r} has limits, but does not appear in groups")
        floor = 0.0 if is_blank(low) else fraction(f"the minimum of {name!r}", low)
        cap = 1.0 if is_blank(high) else fraction(f"the maximum of {name!r}", high)
        groups.append(_core.Group(str(name), [asset for asset in members if asset in tradable], floor, cap))
    return groups


def read_limits(given: Mapping[str, Any], market: Market) -> Any:
    return _core.Limits(
        fraction("max_weight", given.get("max_weight", 1)),
        fraction("min_weight", given.get("min_weight", 0)),
        _groups(given, market),
        [str(label) for label in several(given.get("require", ()))],
        [str(label) for label in several(given.get("exclude", ()))],
    )


def read_options(given: Mapping[str, Any]) -> Any:
    options = _core.Options()
    for names, read in (
        (("effort", "time_limit"), fraction),
        (("local_searches", "patience", "chains", "threads"), whole),
    ):
        for name in given.keys() & names:
            setattr(options, name, read(name, given[name]))
    options.seed = whole("seed", given.get("seed", 0), 2**64)
    options.method = choice("method", given.get("method", "auto"), _core.Method)
    options.penalty = choice("penalty", given.get("penalty", "log"), _core.Penalty)
    options.prove = bool(given.get("prove"))
    options.device = str(given.get("device", "auto"))
    return options
