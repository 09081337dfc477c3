#include "host/request/options/options.hpp"

#include "host/model/target.hpp"
#include "host/model/wording.hpp"
#include "host/request/text/numbers.hpp"
#include "host/request/text/words.hpp"
#include "sparsefolio/error.hpp"

#include <charconv>
#include <limits>
#include <utility>

namespace sparsefolio::request {

namespace {

/// The type of a field's value, whether or not that is optional.
template <class T> struct ValueOf {
    using type = T;
};
template <class T> struct ValueOf<T*> : ValueOf<T> {};
template <class T> struct ValueOf<std::optional<T>> : ValueOf<T> {};

template <class T> constexpr bool is_counter = std::is_same_v<T, int> || std::is_same_v<T, long>;

template <class... Types> bool has_type(const Option& option) {
    Request request;
    const Field field = option.field(request);
    return (std::holds_alternative<Types>(field) || ...);
}

[[noreturn]] void refuse_value(const Option& option, std::string_view text, const std::string& wanted) {
    throw InputError("`" + std::string(option.name) + "`: " + shown(text) + " is not " + wanted);
}

int choice_from(const Option& option, std::string_view text) {
    std::string listing;
    std::string_view rest = option.placeholder;
    for (int place = 0; !rest.empty(); ++place) {
        const std::string_view word = rest.substr(0, rest.find('|'));
        if (word == lower_case(text)) { return place; }
        listing += (place > 0 ? ", " : "") + std::string(word);
        rest.remove_prefix(std::min(word.size() + 1, rest.size()));
    }
    refuse_value(option, text, "one of " + listing);
}

template <class T> std::string exact_text(const T& value) {
    if constexpr (requires { value.has_value(); }) {
        return value ? exact_text(*value) : "";
    } else if constexpr (std::is_same_v<T, std::vector<std::string>>) {
        std::string text;
        for (const std::string& entry : value) { text += entry + '\n'; }
        return text;
    } else if constexpr (std::is_same_v<T, std::string>) {
        return value;
    } else if constexpr (std::is_same_v<T, double>) {
        return model::figure(value, 17);
    } else {
        return std::to_string(static_cast<std::uint64_t>(value));
    }
}

std::size_t own_place(const Option& option) {
    return std::ranges::find(model::own_numbers, option.name, &model::OwnNumber::name) - model::own_numbers.begin();
}

} // namespace

bool Option::is_table() const { return has_type<std::monostate>(*this); }
bool Option::is_switch() const { return has_type<bool*>(*this); }
bool Option::is_list() const { return has_type<std::vector<std::string>*>(*this); }
bool Option::is_whole() const { return has_type<int*, std::optional<int>*, std::optional<long>*>(*this); }

bool Option::is_choice() const { return has_type<Method*, Penalty*>(*this); }
bool Option::is_swept_setting() const {
    return section == Section::search && own_place(*this) < model::own_numbers.size();
}
double Option::place_of(std::string_view word) const { return choice_from(*this, word); }

std::string Option::word_at(double place) const {
    std::string_view rest = placeholder;
    for (int passed = 0; passed < place; ++passed) { rest.remove_prefix(rest.find('|') + 1); }
    return std::string(rest.substr(0, rest.find('|')));
}

Options Request::options_for_files() const {
    Options own = options;
    own.certify = !research.certificate.empty();
    own.trace = !research.trace.empty();
    if (account.is_swept && (own.certify || !research.model.empty())) {
        throw InputError(std::string(own.certify ? "`certificate`" : "`write_model`") +
                         " is for one case, and not for a sweep");
    }
    return own;
}

void Option::set(Request& request, std::string_view text) const {
    std::visit(
        [&]<class F>(F place) {
            using Value = ValueOf<F>::type;
            if constexpr (std::is_same_v<Value, bool>) {
                *place = text == "true";
            } else if constexpr (std::is_same_v<Value, std::string>) {
                *place = text;
            } else if constexpr (std::is_same_v<Value, std::vector<std::string>>) {
                place->emplace_back(text);
            } else if constexpr (std::is_enum_v<Value>) {
                *place = static_cast<Value>(choice_from(*this, text));
            } else if constexpr (std::is_same_v<Value, std::uint64_t>) {
                const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), *place);
                if (error != std::errc() || end != text.data() + text.size()) {
                    refuse_value(*this, text, "a whole number from 0 to 2^64 - 1");
                }
            } else if constexpr (std::is_arithmetic_v<Value>) {
                set(request, number_from("`" + std::string(name) + "`", text));
            }
        },
        field(request));
}

void Option::set(Request& request, double value) const {
    std::visit(
        [&]<class F>(F place) {
            using Value = ValueOf<F>::type;
            if constexpr (std::is_same_v<Value, double>) {
                *place = value;
            } else if constexpr (is_counter<Value>) {
                constexpr int most = std::numeric_limits<int>::max();
                if (!(value == std::floor(value) && value >= least && value <= most)) {
                    refuse_value(*this, model::figure(value, 15),
                                 "a whole number from " + std::to_string(least) + " to " + std::to_string(most));
                }
                *place = static_cast<Value>(value);
            } else {
                set(request, model::figure(value, 17));
            }
        },
        field(request));
}

std::string Option::text(const Request& request) const {
    Request copy = request;
    return std::visit(
        []<class F>(F place) {
            if constexpr (std::is_pointer_v<F>) {
                return exact_text(*place);
            } else {
                return std::string();
            }
        },
        field(copy));
}

std::optional<double> Option::get(const model::Case& each) const {
    if (scope != Scope::each) {
        return each.terms.own == model::OwnNumbers{} ? std::nullopt : each.terms.own.at(own_place(*this));
    }
    Request request{.target = each.target, .terms = each.terms};
    const Field place = field(request);
    if (const auto* count = std::get_if<std::optional<int>*>(&place)) { return **count; }
    return *std::get<std::optional<double>*>(place);
}

void Option::put(model::Case& each, std::optional<double> value) const {
    Request request{.target = each.target, .terms = each.terms};
    if (value && !is_choice()) { set(request, *value); }
    if (value && *value >= 0x1p53 && is_swept_setting()) {
        refuse_value(*this, model::figure(*value, 17), "below 2^53, as in a sweep it must be");
    }
    if (scope != Scope::each) {
        request.terms.own.at(own_place(*this)) = value;
    } else if (const Field place = field(request); !value && is_whole()) {
        std::get<std::optional<int>*>(place)->reset();
    } else if (!value) {
        std::get<std::optional<double>*>(place)->reset();
    }
    each.target = request.target;
    each.terms = request.terms;
}

const Option* find_option(std::string_view name) {
    const auto found = std::ranges::find(all_options(), name, &Option::name);
    return found != all_options().end() ? &*found : nullptr;
}

const std::vector<const Option*>& case_options() {
    static const std::vector<const Option*> options = [] {
        std::vector<const Option*> found;
        for (const Option& option : all_options()) {
            if (option.scope == Scope::each) { found.push_back(&option); }
        }
        for (const model::OwnNumber& own : model::own_numbers) { found.push_back(find_option(own.name)); }
        return found;
    }();
    return options;
}

double number_from(const std::string& what, std::string_view text) {
    const std::optional<Number> parsed = parse_number(trimmed(text), Decimal::point);
    if (!parsed || text.find(',') != std::string_view::npos) {
        throw InputError(what + ": " + shown(text) + " is not a number such as 0.12 or 12%");
    }
    return parsed->value;
}

model::Case case_over(const model::Case& row, model::Case defaults) {
    const Target& own = row.target;
    Target& options = defaults.target;
    // With no objective named, a cap and a count are two ways to state the risk, and only one can stand.
    const bool count_is_risk = !options.objective && !options.risk_aversion && !own.risk_aversion;
    if (own.target_return || own.min_return) { options.target_return = options.min_return = {}; }
    if (model::has_risk_cap(own) || (count_is_risk && own.max_assets)) {
        options.max_variance = options.max_volatility = options.risk_slack = {};
        if (count_is_risk) { options.max_assets = {}; }
    }
    for (const Option* option : case_options()) {
        if (const std::optional<double> value = option->get(row)) { option->put(defaults, value); }
    }
    if (!row.account.empty()) { defaults.account = row.account; }
    return defaults;
}

std::string respelled(std::string_view message, const std::function<std::string(const Option&)>& spell) {
    std::string text;
    for (std::size_t open = message.find('`'); open != std::string_view::npos; open = message.find('`')) {
        const std::size_t close = message.find('`', open + 1);
        const Option* option =
            close == std::string_view::npos ? nullptr : find_option(message.substr(open + 1, close - open - 1));
        text += message.substr(0, open);
        text += option != nullptr ? spell(*option) : "`";
        message.remove_prefix((option != nullptr ? close : open) + 1);
    }
    return text += message;
}

} // namespace sparsefolio::request
