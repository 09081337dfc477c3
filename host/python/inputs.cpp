#include "host/python/inputs.hpp"

#include "host/readers/bytes/unpacker.hpp"
#include "host/readers/columns/headings.hpp"
#include "host/readers/market/forecasts.hpp"
#include "host/readers/market/inspection.hpp"
#include "host/request/history/mirror.hpp"

#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <set>

namespace sparsefolio::python {

namespace {

namespace nb = nanobind;

using Array = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Names = std::vector<std::string>;

/// Wraps an Archive of _workbook.py, which reports damage as a ValueError.
class PythonUnpacker final : public readers::Unpacker {
public:
    PythonUnpacker(const nb::callable& open, const std::string& contents)
        : archive_(unless_damaged([&] { return open(nb::bytes(contents.data(), contents.size())); })) {}

    [[nodiscard]] std::optional<std::uint64_t> size_of(const std::string& part) const override {
        return nb::cast<std::optional<std::uint64_t>>(archive_.attr("size_of")(part));
    }

    [[nodiscard]] std::function<bool()> parser(const std::string& part, readers::XmlEvents events) const override {
        return [next_block = archive_.attr("parser")(part), events = std::move(events)] {
            const nb::object block = unless_damaged(next_block);
            if (block.is_none()) { return false; }
            for (const nb::handle event : block) { pass_on(event, events); }
            return true;
        };
    }

private:
    template <class Step> static nb::object unless_damaged(const Step& step) {
        try {
            return step();
        } catch (const nb::python_error& error) {
            if (!error.matches(PyExc_ValueError)) { throw; }
            throw readers::DamagedArchive(nb::str(error.value()).c_str());
        }
    }

    static void pass_on(nb::handle event, const readers::XmlEvents& events) {
        if (event.is_none()) {
            events.doctype();
        } else if (nb::isinstance<nb::str>(event)) {
            events.text(nb::cast<std::string_view>(event));
        } else if (nb::len(event) == 1) {
            events.close(nb::cast<std::string_view>(event[0]));
        } else {
            std::vector<const char*> attributes;
            for (const nb::handle text : nb::object(event[1])) { attributes.push_back(nb::cast<const char*>(text)); }
            attributes.push_back(nullptr);
            events.open(nb::cast<std::string_view>(event[0]), attributes.data());
        }
    }

    nb::object archive_;
};

void begin(Inputs* inputs, const request::Request& request, const nb::callable& convert,
           const nb::callable& open_archive) {
    new (inputs) Inputs{.request = request};
    readers::steer(inputs->reading, request);
    inputs->reading.convert = [convert](const std::string& path) {
        return nb::cast<std::optional<std::string>>(convert(path));
    };
    inputs->reading.unpack = [open_archive](const std::string& contents) {
        return std::make_unique<PythonUnpacker>(open_archive, contents);
    };
}

void add_table(Inputs& inputs, const std::string& option, Names header, const std::vector<Names>& rows) {
    const auto source = std::make_shared<const std::string>(option);
    request::Table table{.source = option, .header = {{source}, std::move(header)}};
    for (const Names& cells : rows) {
        table.rows.push_back({{source, ", row " + std::to_string(table.rows.size() + 1)}, cells});
    }
    request::prepare_table(inputs.request, option, table);
    inputs.tables.emplace(option, std::move(table));
}

void finish_tables(Inputs& inputs, const readers::Paths& paths) {
    readers::read_mandate_tables(paths, inputs.request, inputs.reading, inputs.tables);
    inputs.rules = request::history_rules(inputs.request, inputs.tables);
}

/// `values` is assets by periods, and `labels` are the periods', or empty.
void load_history(Inputs& inputs, const Names& names, const Array& values, const Names& labels, bool headed_as_dates,
                  bool prices) {
    const request::HistoryRules& rules = inputs.rules;
    if (rules.percent && prices) { throw InputError("`percent` goes with `returns`"); }
    if (names.empty()) { throw InputError("the data has no assets"); }
    request::DatedTable table{.rows = values.shape(1)};
    for (std::size_t j = 0; j < names.size(); ++j) {
        table.series.push_back({names[j], {values.data() + j * table.rows, values.data() + (j + 1) * table.rows}});
        for (double& value : table.series.back().values) {
            value =
                !prices && request::is_missing_return(value, rules.percent) ? NAN : value / (rules.percent ? 100 : 1);
        }
    }
    const std::string source = prices ? "`prices`" : "`returns`";
    if (const std::vector<request::WrittenDate> dates = request::dates_of_labels(labels, headed_as_dates);
        !dates.empty()) {
        const auto place = [&](std::size_t row) { return source + ", row " + request::shown(labels[row]); };
        request::Timeline(source, place, inputs.reading).sort(table, dates, rules.date_order);
    }
    inputs.loaded = readers::load_history(
        std::move(table), prices ? request::Quantity::prices : request::Quantity::returns, rules, inputs.reading);
}

readers::LabelledMatrix matrix_of(const Array& array) {
    return {.rows = array.shape(0),
            .columns = array.ndim() > 1 ? array.shape(1) : 1,
            .values = {array.data(), array.data() + array.size()}};
}

readers::LabelledMatrix square_of(const Array& array) {
    readers::LabelledMatrix matrix = matrix_of(array);
    request::mirror_triangle(matrix.values, matrix.rows);
    return matrix;
}

std::optional<readers::LabelledMatrix> means_of(const std::optional<Array>& array) {
    return array ? std::optional(matrix_of(*array)) : std::nullopt;
}

void load_covariance(Inputs& inputs, const Names& names, const std::optional<Array>& mean, const Array& covariance) {
    inputs.loaded =
        readers::load_covariance(names, means_of(mean), square_of(covariance), inputs.rules, inputs.reading);
}

void load_factors(Inputs& inputs, const Names& names, const std::optional<Array>& mean, const Array& loadings,
                  const Array& covariance, const Array& specific, const Names& factors) {
    readers::LabelledMatrix by_asset = matrix_of(loadings);
    by_asset.column_labels = factors;
    inputs.loaded = readers::load_factors(names, means_of(mean), std::move(by_asset), square_of(covariance),
                                          matrix_of(specific), inputs.rules, inputs.reading);
}

/// Some headings name a close or a volume, so the columns may not all be assets.
bool names_fields(const Names& headings) {
    std::set<std::string> assets;
    bool has_field = false;
    bool repeats = false;
    for (const std::string& heading : headings) {
        const std::optional<readers::AssetField> split = readers::split_field(heading);
        const readers::Field field = readers::field_of(split ? split->field : heading);
        const bool telling = field == readers::Field::close || field == readers::Field::adjusted_close ||
                             field == readers::Field::volume;
        has_field = has_field || telling;
        repeats = repeats || (telling && !split) || !assets.insert(split ? split->asset : heading).second;
    }
    return has_field && repeats && headings.size() > 1;
}

void bind_inspection(nb::module_& module) {
    using readers::AssetFacts, readers::ColumnUse, readers::Inspection, readers::SourceUse;
    nb::class_<ColumnUse>(module, "ColumnUse")
        .def_ro("first", &ColumnUse::first)
        .def_ro("last", &ColumnUse::last)
        .def_ro("heading", &ColumnUse::heading)
        .def_ro("use", &ColumnUse::use);
    nb::class_<SourceUse>(module, "SourceUse")
        .def_ro("source", &SourceUse::source)
        .def_ro("columns", &SourceUse::columns)
        .def_ro("remarks", &SourceUse::remarks);
    nb::class_<AssetFacts>(module, "AssetFacts")
        .def_ro("asset", &AssetFacts::asset)
        .def_ro("use", &AssetFacts::use)
        .def_ro("first", &AssetFacts::first)
        .def_ro("last", &AssetFacts::last)
        .def_ro("values", &AssetFacts::values)
        .def_ro("gaps", &AssetFacts::gaps)
        .def_ro("mean", &AssetFacts::mean)
        .def_ro("volatility", &AssetFacts::volatility);
    nb::class_<Inspection>(module, "Inspection")
        .def_ro("summary", &Inspection::summary)
        .def_ro("periods_per_year", &Inspection::periods_per_year)
        .def_ro("sources", &Inspection::sources)
        .def_ro("assets", &Inspection::assets)
        .def_ro("warnings", &Inspection::warnings)
        .def("report", readers::report_of);
}

} // namespace

void bind_inputs(nb::module_& module) {
    bind_inspection(module);
    const auto unlocked = nb::call_guard<nb::gil_scoped_release>();
    const nb::class_<Limits> limits(module, "Limits");
    const nb::class_<model::CaseLimits> case_limits(module, "CaseLimits");
    nb::class_<Inputs>(module, "Inputs")
        .def("__init__", begin)
        .def("add_table", add_table)
        .def("finish_tables", finish_tables)
        .def("load_files",
             [](Inputs& inputs, const readers::Paths& paths) {
                 inputs.loaded = readers::load_market(paths, inputs.rules, inputs.reading, inputs.tables);
             })
        .def("replace_mean",
             [](Inputs& inputs, const std::string& path) {
                 if (inputs.loaded) { readers::replace_mean(*inputs.loaded, path, inputs.reading); }
             })
        .def("load_history", load_history, unlocked)
        .def("load_covariance", load_covariance, nb::arg("names"), nb::arg("mean").none(), nb::arg("covariance"),
             unlocked)
        .def("load_factors", load_factors, nb::arg("names"), nb::arg("mean").none(), nb::arg("loadings"),
             nb::arg("covariance"), nb::arg("specific"), nb::arg("factors"), unlocked)
        .def("use_market",
             [](Inputs& inputs, Inputs& market) {
                 inputs.loaded = market.data();
                 inputs.rules = market.rules;
             })
        .def("open_book",
             [](Inputs& inputs, bool is_swept) {
                 inputs.request.account.is_swept = is_swept;
                 inputs.book =
                     readers::book_on(inputs.data(), inputs.request, std::move(inputs.tables), inputs.reading);
             })
        .def("own_limits", [](Inputs& inputs) { return inputs.book->own_limits(inputs.reading); })
        .def(
            "case_limits",
            [](Inputs& inputs, const model::Case* first) {
                const std::function<model::OwnNumbers()> numbers = [first] { return first->terms.own; };
                return inputs.book->case_limits(
                    inputs.reading, first != nullptr && first->terms.own != model::OwnNumbers{} ? numbers : nullptr);
            },
            nb::arg("first").none() = nb::none(), nb::keep_alive<0, 1>())
        .def("inspect",
             [](Inputs& inputs, const Inputs& market) {
                 readers::Reading reading = inputs.reading;
                 if (&market != &inputs) {
                     reading.uses = market.reading.uses;
                     reading.warnings.insert(reading.warnings.begin(), market.reading.warnings.begin(),
                                             market.reading.warnings.end());
                 }
                 return readers::inspect(inputs.data(), inputs.rules, reading, inputs.book->tables());
             })
        .def_prop_ro("open_accounts",
                     [](const Inputs& inputs) {
                         return Names(inputs.book->open_accounts().begin(), inputs.book->open_accounts().end());
                     })
        .def_prop_ro("summary", [](Inputs& inputs) { return inputs.data().summary; })
        .def_prop_ro("names", [](Inputs& inputs) { return inputs.data().market.names(); })
        .def_prop_ro("warnings", [](const Inputs& inputs) { return inputs.reading.warnings; });
    module.def("means_date", readers::means_date);
    module.def("names_fields", names_fields);
    module.def("are_dates",
               [](const Names& labels, bool headed) { return !request::dates_of_labels(labels, headed).empty(); });
    module.def("places", [](const Names& names, const Names& wanted) {
        const request::NameIndex index(names);
        std::vector<std::optional<std::size_t>> places(wanted.size());
        std::ranges::transform(wanted, places.begin(), [&](const std::string& name) { return index.find(name); });
        return places;
    });
}

} // namespace sparsefolio::python
