#include "host/readers/cells/workbook.hpp"

#include "host/model/wording.hpp"
#include "host/readers/bytes/zipped_xml.hpp"
#include "host/request/text/dates.hpp"
#include "host/request/text/words.hpp"

#include <charconv>
#include <deque>
#include <filesystem>
#include <map>
#include <utility>

namespace sparsefolio::readers {

namespace {

constexpr std::size_t max_sheet_columns = 16'384; // the format's own limit
constexpr std::size_t max_strings = 10'000'000;

template <class Number> Number number_in(std::string_view text, Number otherwise) {
    std::from_chars(text.data(), text.data() + text.size(), otherwise);
    return otherwise;
}

/// How a cell shows its number.
enum class Style : std::uint8_t { plain, date, percent };

/// Whether a number format has a day, a year or a percent sign, outside its quoted and bracketed parts.
Style style_of(std::string_view code) {
    char closer = 0;
    for (std::size_t i = 0; i < code.size(); ++i) {
        const char c = code[i];
        if (closer != 0) {
            closer = c == closer ? '\0' : closer;
        } else if (c == '"' || c == '[') {
            closer = c == '[' ? ']' : c;
        } else if (c == '\\' || c == '_' || c == '*') {
            ++i;
        } else if (std::string_view("dDyY%").find(c) != std::string_view::npos) {
            return c == '%' ? Style::percent : Style::date;
        }
    }
    return Style::plain;
}

/// The numbers are those of ECMA-376. From 27 on they are East Asian dates.
Style built_in_style(int id) {
    if (id == 9 || id == 10) { return Style::percent; }
    return (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? Style::date
                                                                                                  : Style::plain;
}

/// 0.0103 as "1.03%". Moving the point, and not multiplying, lets it read back as the very same number.
std::string as_percent(const std::string& fraction) {
    std::array<char, 60> digits{};
    const double value = number_in(fraction, std::nan(""));
    const auto [end, error] = std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed);
    if (error != std::errc() || !std::isfinite(value)) { return fraction; }
    const std::string_view text(digits.data(), end);
    const std::size_t point = std::min(text.find('.'), text.size());
    const std::string decimals = std::string(text.substr(std::min(point + 1, text.size()))) + "000";
    return worded("{}{}.{}%", text.substr(0, point), decimals.substr(0, 2), decimals.substr(2));
}

/// _xHHHH_ stands for a UTF-16 code that XML cannot carry, or that a writer did not trust it with.
std::string unescaped(std::string_view text) {
    constexpr std::size_t length = 7;
    std::string plain;
    for (std::size_t at = text.find("_x"); at != std::string_view::npos && at + length <= text.size();
         at = text.find("_x")) {
        unsigned code = 0;
        const char* end = text.data() + at + length - 1;
        const bool is_code = std::from_chars(text.data() + at + 2, end, code, 16).ptr == end && *end == '_' &&
                             (code < 0xd800 || code > 0xdfff);
        plain += text.substr(0, is_code ? at : at + 2);
        if (is_code) { plain += std::filesystem::path(std::u16string(1, static_cast<char16_t>(code))).string(); }
        text.remove_prefix(at + (is_code ? length : 2));
    }
    return plain += text;
}

struct Workbook {
    struct Sheet {
        std::string name;
        std::string part;
        bool hidden = false;
    };

    Workbook(Bytes bytes, const Reading& reading) : archive(std::move(bytes), reading), decimal(reading.decimal) {
        read_sheets();
        if (archive.has(strings_part)) { read_strings(); }
        if (archive.has(styles_part)) { read_styles(); }
    }

    void read_sheets() {
        std::map<std::string, std::string, std::less<>> parts;
        const auto relation = [&](const Tag& tag) {
            const std::string target(tag["Target"]);
            if (target.empty()) { return; }
            const std::string& part = parts[std::string(tag["Id"])] =
                target.front() == '/' ? target.substr(1) : "xl/" + target;
            if (tag["Type"].ends_with("/sharedStrings")) { strings_part = part; }
            if (tag["Type"].ends_with("/styles")) { styles_part = part; }
        };
        XmlPart(archive, "xl/_rels/workbook.xml.rels", {.open = relation}).parse_all();
        const auto sheet = [&](const Tag& tag) {
            if (tag.name == "workbookPr") { from_1904 = tag["date1904"] == "1" || tag["date1904"] == "true"; }
            if (tag.name == "calcPr") { uncalculated = tag["fullCalcOnLoad"] == "1"; }
            if (const auto part = parts.find(tag["id"]); tag.name == "sheet" && part != parts.end()) {
                sheets.push_back({std::string(tag["name"]), part->second, tag["state"].ends_with("idden")});
            }
        };
        XmlPart(archive, "xl/workbook.xml", {.open = sheet}).parse_all();
        if (sheets.empty()) { refuse("{}: the workbook has no sheets", archive.name()); }
    }

    void read_strings() {
        bool phonetic = false;
        const auto open = [&](const Tag& tag) {
            if (tag.name == "si") { strings.emplace_back(); }
            if (strings.size() > max_strings) {
                refuse("{}: more than {} texts, which is the limit", archive.name(), max_strings);
            }
            phonetic = phonetic || tag.name == "rPh";
        };
        const auto close = [&](std::string_view name, std::string_view text) {
            if (name == "t" && !phonetic && !strings.empty()) { strings.back() += unescaped(text); }
            phonetic = phonetic && name != "rPh";
        };
        XmlPart(archive, strings_part, {open, close}).parse_all();
    }

    void read_styles() {
        std::map<int, Style> custom;
        bool of_cells = false;
        const auto open = [&](const Tag& tag) {
            const int id = number_in(tag["numFmtId"], 0);
            of_cells = of_cells || tag.name == "cellXfs";
            if (tag.name == "numFmt") { custom[id] = style_of(tag["formatCode"]); }
            if (tag.name == "xf" && of_cells) {
                styles.push_back(custom.contains(id) ? custom[id] : built_in_style(id));
            }
        };
        const auto close = [&](std::string_view name, std::string_view) { of_cells = of_cells && name != "cellXfs"; };
        XmlPart(archive, styles_part, {open, close}).parse_all();
    }

    Archive archive;
    Decimal decimal;
    std::string strings_part = "xl/sharedStrings.xml";
    std::string styles_part = "xl/styles.xml";
    std::vector<Sheet> sheets;
    std::deque<std::string> strings;
    std::vector<Style> styles;
    bool from_1904 = false;
    bool uncalculated = false; // a library wrote it, and may have saved zero for each formula
};

class SheetRows final : public RowSource {
public:
    SheetRows(std::shared_ptr<const Workbook> book, const Workbook::Sheet& sheet)
        : book_(std::move(book)), xml_(book_->archive, sheet.part,
                                       {[this](const Tag& tag) { open(tag); },
                                        [this](std::string_view name, std::string_view text) { close(name, text); }}) {}

    [[nodiscard]] char delimiter() const override { return 0; }

    bool next(Row& row) override {
        while (ready_.empty() && xml_.parse_block()) {}
        if (ready_.empty()) { return false; }
        row = std::move(ready_.front());
        ready_.pop_front();
        return true;
    }

private:
    void open(const Tag& tag) {
        is_phonetic_ = is_phonetic_ || tag.name == "rPh";
        if (tag.name == "row") {
            const long line = number_in<int>(tag["r"], 0);
            row_ = {.line = line > 0 ? line : last_line_ + 1, .after_blank = line > last_line_ + 1};
            last_line_ = row_.line;
            column_ = 0;
        } else if (tag.name == "c") {
            std::size_t named = 0;
            for (const char c : tag["r"].substr(0, 4)) {
                named = c >= 'A' && c <= 'Z' ? 26 * named + (c - 'A' + 1) : named;
            }
            column_ = named > 0 ? named : column_ + 1;
            type_ = tag["t"];
            const auto style = number_in<std::size_t>(tag["s"], 0);
            style_ = style < book_->styles.size() ? book_->styles[style] : Style::plain;
            value_.clear();
            formula_.clear();
        }
    }

    void close(std::string_view name, std::string_view text) {
        if (name == "v" || name == "t") {
            value_ += is_phonetic_ ? "" : unescaped(text);
        } else if (name == "rPh") {
            is_phonetic_ = false;
        } else if (name == "f") {
            formula_ = "=" + std::string(text);
        } else if (name == "c" && (!value_.empty() || lacks_value())) {
            if (column_ <= row_.size() || column_ > max_sheet_columns || row_.text.size() > max_line_bytes) {
                refuse("{}, row {}: the workbook is damaged", book_->archive.name(), row_.line);
            }
            row_.cells.resize(column_ - 1);
            row_.append(trimmed(cell_text()));
        } else if (name == "row") {
            ready_.push_back(std::exchange(row_, {}));
        }
    }

    [[nodiscard]] bool lacks_value() const {
        return !formula_.empty() && (value_.empty() ? type_ != "str" : book_->uncalculated && value_ == "0");
    }

    [[nodiscard]] std::string cell_text() const {
        if (lacks_value()) { return formula_; }
        if (type_ == "s") {
            const std::size_t index = number_in(value_, book_->strings.size());
            if (index >= book_->strings.size()) {
                refuse("{}, row {}: the workbook is damaged", book_->archive.name(), row_.line);
            }
            return book_->strings[index];
        }
        if (type_ == "b") { return value_ == "0" ? "FALSE" : "TRUE"; }
        return type_.empty() || type_ == "n" ? number_text() : value_;
    }

    /// With the decimal mark that the user gave for the numbers that are kept as text.
    [[nodiscard]] std::string number_text() const {
        constexpr double last_serial = 1e6; // beyond any year, so a larger number only has the wrong format
        if (const double serial = style_ == Style::date ? number_in(value_, 0.0) : 0;
            serial > 0 && serial < last_serial) {
            constexpr double days_from_1900_to_1904 = 1462;
            return iso_text(from_serial(serial + (book_->from_1904 ? days_from_1900_to_1904 : 0)));
        }
        std::string text = style_ == Style::percent ? as_percent(value_) : value_;
        if (book_->decimal == Decimal::comma) { std::ranges::replace(text, '.', ','); }
        return text;
    }

    std::shared_ptr<const Workbook> book_;
    XmlPart xml_;
    std::deque<Row> ready_;
    Row row_;
    long last_line_ = 0;
    std::size_t column_ = 0;
    std::string type_;
    std::string value_;
    std::string formula_;
    bool is_phonetic_ = false; // a reading aid for the text before it
    Style style_ = Style::plain;
};

} // namespace

std::vector<Worksheet> worksheets(Bytes bytes, const Reading& reading) {
    const auto book = std::make_shared<const Workbook>(std::move(bytes), reading);
    std::vector<Worksheet> sheets;
    for (const Workbook::Sheet& sheet : book->sheets) {
        sheets.push_back(
            {sheet.name, sheet.hidden, [book, &sheet] { return std::make_unique<SheetRows>(book, sheet); }});
    }
    return sheets;
}

} // namespace sparsefolio::readers
