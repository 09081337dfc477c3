// A result and its case as a flat list of fields: what --json prints, what a sweep saves, and what MPI ranks exchange.
#pragma once

#include "host/model/case.hpp"

namespace sparsefolio::cli {

/// Each field has a JSON pointer, such as /markowitz/count, and its value as JSON text.
class Record {
public:
    /// A new field goes at the end. Those of one object must follow each other.
    void set(std::string_view pointer, std::string json);

    /// Empty if there is no such field.
    [[nodiscard]] std::string_view operator[](std::string_view pointer) const;
    [[nodiscard]] bool has(std::string_view pointer) const { return !(*this)[pointer].empty(); }

    /// These two throw std::runtime_error if the field is of another type. One that is absent is NaN, or empty.
    [[nodiscard]] double number(std::string_view pointer) const;
    [[nodiscard]] std::string string(std::string_view pointer) const;

    /// As one object, on one line.
    [[nodiscard]] std::string json() const;

    /// A form that is quicker to read back.
    [[nodiscard]] std::string packed() const;
    static Record unpacked(std::string_view text);

private:
    std::vector<std::pair<std::string, std::string>> fields_;
};

/// With its version, so that a saved result tells which release made it.
std::string solver_name();

/// `result_from` throws std::runtime_error if the record is damaged.
void put_result(Record& record, const Result& result);
Result result_from(const Record& record);

/// Under /case: only the options that are set, and only those that can differ from case to case.
void put_case(Record& record, const model::Case& each);
model::Case case_from(const Record& record, model::Case fixed);

/// A sweep's result, as --json prints it.
Record record_of(const model::Case& each, const Result& result);

} // namespace sparsefolio::cli
