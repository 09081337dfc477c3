#include "host/readers/bytes/foreign_formats.hpp"

#include "host/readers/reading.hpp"
#include "host/request/text/words.hpp"

namespace sparsefolio::readers {

namespace {

struct ForeignFormat {
    std::string_view start;
    const char* what;
    const char* way_round;
};

constexpr const char* save_again = "open it in a spreadsheet, and save it as .xlsx or CSV";
constexpr const char* through_pandas =
    "load it with pandas, and give the frame to the Python package or save it as CSV";
constexpr const char* through_a_pipe = "unpack it, or pipe it in and give - as the path";

constexpr ForeignFormat binary_formats[]{
    {"\xd0\xcf\x11\xe0", "an old .xls or an encrypted workbook", save_again},
    {"PAR1\x15", "a Parquet file",
     "the Python package reads it, or convert it with pandas.read_parquet(path).to_csv('data.csv')"},
    {"ARROW1", "a Feather or Arrow file", through_pandas},
    {"\x89HDF", "an HDF5 file", through_pandas},
    {"\x80\x04\x95", "a Python pickle", through_pandas},
    {"\x80\x05\x95", "a Python pickle", through_pandas},
    {"\x93NUMPY", "a NumPy file", through_pandas},
    {"<stata_dta>", "a Stata file", through_pandas},
    {"SQLite format 3", "an SQLite database", through_pandas},
    {"MATLAB 5.0 MAT-file", "a MATLAB file", "save it as CSV with writetable"},
    {"%PDF-", "a PDF document", "export the table as CSV"},
    {"\x1f\x8b", "compressed with gzip", "pipe it through zcat and give - as the path"},
    {"BZh91AY", "compressed with bzip2", through_a_pipe},
    {"\xfd\x37zXZ", "compressed with xz", through_a_pipe},
    {"\x28\xb5\x2f\xfd", "compressed with zstd", through_a_pipe},
};

/// In lower case, and without white space.
constexpr ForeignFormat markup_formats[]{
    {"<?xml", "XML, as of Excel 2003", save_again},
    {"mime-version:", "an HTML archive, whatever its name", save_again},
    {"{\"", "JSON", through_pandas},
    {"[{", "JSON", through_pandas},
};

[[noreturn]] void refuse_format(const std::string& name, const ForeignFormat& format) {
    refuse("{}: this is {}; {}", name, format.what, format.way_round);
}

} // namespace

void refuse_binary_format(const std::string& name, std::string_view head) {
    for (const ForeignFormat& format : binary_formats) {
        if (head.starts_with(format.start)) { refuse_format(name, format); }
    }
}

void refuse_markup(const std::string& name, std::string_view text) {
    constexpr std::size_t enough = 200;
    std::string start = lower_case(trimmed(text.substr(0, enough)));
    std::erase_if(start, [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; });
    for (const ForeignFormat& format : markup_formats) {
        if (start.starts_with(format.start)) { refuse_format(name, format); }
    }
    // Some headings, such as <DATE>, also stand in angle brackets.
    for (const std::string_view tag : {"<!", "<html", "<head>", "<body", "<table", "<meta", "<style", "<div"}) {
        if (start.starts_with(tag)) { refuse_format(name, {tag, "HTML, whatever its name", save_again}); }
    }
}

} // namespace sparsefolio::readers
