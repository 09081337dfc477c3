// The lists of a result that both front ends give as tables, with the heading of each member.
#pragma once

#include "sparsefolio/result.hpp"

#include <array>
#include <variant>

namespace sparsefolio::report {

template <class Item> struct Member {
    const char* heading;
    std::variant<std::string Item::*, double Item::*, bool Item::*, std::vector<std::string> Item::*> place;
};

template <class Item> constexpr std::array<Member<Item>, 0> members_of{};

template <>
inline constexpr auto members_of<EasedLimit> = std::to_array<Member<EasedLimit>>({{"name", &EasedLimit::name},
                                                                                  {"column", &EasedLimit::column},
                                                                                  {"from", &EasedLimit::from},
                                                                                  {"to", &EasedLimit::to}});

template <>
inline constexpr auto members_of<LimitUse> =
    std::to_array<Member<LimitUse>>({{"name", &LimitUse::name},
                                     {"value", &LimitUse::value},
                                     {"min", &LimitUse::min},
                                     {"max", &LimitUse::max},
                                     {"binding", &LimitUse::binding},
                                     {"shadow_price", &LimitUse::shadow_price}});

template <>
inline constexpr auto members_of<RiskPart> =
    std::to_array<Member<RiskPart>>({{"name", &RiskPart::name}, {"variance", &RiskPart::variance}});

template <>
inline constexpr auto members_of<Reason> = std::to_array<Member<Reason>>({{"asset", &Reason::asset},
                                                                          {"trade", &Reason::trade},
                                                                          {"return", &Reason::expected_return},
                                                                          {"risk", &Reason::variance},
                                                                          {"costs", &Reason::costs},
                                                                          {"tax", &Reason::tax},
                                                                          {"breaks", &Reason::breaks}});

template <>
inline constexpr auto members_of<Moment> = std::to_array<Member<Moment>>({{"seconds", &Moment::seconds},
                                                                          {"work", &Moment::work},
                                                                          {"local_searches", &Moment::local_searches},
                                                                          {"nodes", &Moment::nodes},
                                                                          {"stage", &Moment::stage},
                                                                          {"value", &Moment::value},
                                                                          {"bound", &Moment::bound},
                                                                          {"chain", &Moment::chain},
                                                                          {"steps", &Moment::steps},
                                                                          {"accepted", &Moment::accepted}});

} // namespace sparsefolio::report
