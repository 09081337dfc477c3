#include "host/data/cells/workbook.hpp"

#include "host/data/bytes/zipped_xml.hpp"
#include "host/input/dates.hpp"
#include "host/input/words.hpp"
#include "host/model/wording.hpp"

#include <charconv>
#include <deque>
#include <map>
#include <utility>

namespace sparsefolio::data {

namespace {

constexpr std::size_t max_sheet_columns = 16'384; // the format's own limit
constexpr std::size_t max_strings = 10'000'000;

template <class Number> Number number_in(std::string_view text, Number otherwise) {
    std::from_chars(text.data(), text.data() + text.size(), otherwise);
    return otherwise;
}

/// Whether a number format shows a day or a year, outside its quoted and bracketed parts.
bool shows_date(std::string_view code) {
    char closer = 0;
    for (std::size_t i = 0; i < code.size(); ++i) {
        const char c = code[i];
        if (closer != 0) {
            closer = c == closer ? '\0' : closer;
        } else if (c == '"' || c == '[') {
            closer = c == '[' ? ']' : c;
        } else if (c == '\\' || c == '_' || c == '*') {
            ++i;
        } else if (std::string_view("dDyY").find(c) != std::string_view::npos) {
            return true;
        }
    }
    return false;
}

struct Workbook {
    struct Sheet {
        std::string name;
        std::string part;
        bool hidden = false;
    };

    Workbook(Bytes bytes, const Reading& reading) : archive(std::move(bytes), reading) {
        read_sheets();
        if (archive.has("xl/sharedStrings.xml")) { read_strings(); }
        if (archive.has("xl/styles.xml")) { read_styles(); }
    }

    void read_sheets() {
        std::map<std::string, std::string, std::less<>> parts;
        const auto relation = [&](const Tag& tag) {
            const std::string target(tag["Target"]);
            if (!target.empty()) {
                parts.emplace(tag["Id"], target.front() == '/' ? target.substr(1) : "xl/" + target);
            }
        };
        XmlPart(archive, "xl/_rels/workbook.xml.rels", {.open = relation}).parse_all();
        const auto sheet = [&](const Tag& tag) {
            if (tag.name == "workbookPr") { from_1904 = tag["date1904"] == "1" || tag["date1904"] == "true"; }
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
            if (name == "t" && !phonetic && !strings.empty()) { strings.back() += text; }
            phonetic = phonetic && name != "rPh";
        };
        XmlPart(archive, "xl/sharedStrings.xml", {open, close}).parse_all();
    }

    void read_styles() {
        std::map<int, bool> custom;
        bool of_cells = false;
        const auto open = [&](const Tag& tag) {
            const int id = number_in(tag["numFmtId"], 0);
            of_cells = of_cells || tag.name == "cellXfs";
            if (tag.name == "numFmt") { custom[id] = shows_date(tag["formatCode"]); }
            const bool built_in =
                (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
            if (tag.name == "xf" && of_cells) { date_styles.push_back(custom.contains(id) ? custom[id] : built_in); }
        };
        const auto close = [&](std::string_view name, std::string_view) { of_cells = of_cells && name != "cellXfs"; };
        XmlPart(archive, "xl/styles.xml", {open, close}).parse_all();
    }

    Archive archive;
    std::vector<Sheet> sheets;
    std::deque<std::string> strings;
    std::vector<bool> date_styles;
    bool from_1904 = false;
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
            dated_ = style < book_->date_styles.size() && book_->date_styles[style];
            value_.clear();
        }
    }

    void close(std::string_view name, std::string_view text) {
        if (name == "v" || name == "t") {
            value_ += text;
        } else if (name == "c" && !value_.empty()) {
            if (column_ <= row_.size() || column_ > max_sheet_columns || row_.text.size() > max_line_bytes) {
                refuse("{}, row {}: the workbook is damaged", book_->archive.name(), row_.line);
            }
            row_.cells.resize(column_ - 1);
            row_.append(trimmed(cell_text()));
        } else if (name == "row") {
            ready_.push_back(std::exchange(row_, {}));
        }
    }

    [[nodiscard]] std::string cell_text() const {
        if (type_ == "s") {
            const std::size_t index = number_in(value_, book_->strings.size());
            if (index >= book_->strings.size()) {
                refuse("{}, row {}: the workbook is damaged", book_->archive.name(), row_.line);
            }
            return book_->strings[index];
        }
        if (type_ == "b") { return value_ == "0" ? "FALSE" : "TRUE"; }
        const double serial = dated_ && (type_.empty() || type_ == "n") ? number_in(value_, 0.0) : 0;
        constexpr double days_from_1900_to_1904 = 1462;
        return serial > 0 && serial < 1e6
                   ? iso_text(from_serial(serial + (book_->from_1904 ? days_from_1900_to_1904 : 0)))
                   : value_;
    }

    std::shared_ptr<const Workbook> book_;
    XmlPart xml_;
    std::deque<Row> ready_;
    Row row_;
    long last_line_ = 0;
    std::size_t column_ = 0;
    std::string type_;
    std::string value_;
    bool dated_ = false;
};

/// How many of a sheet's first rows have two cells or more, counting those with a digit twice.
int table_likeness(const std::shared_ptr<const Workbook>& book, const Workbook::Sheet& sheet) {
    constexpr int enough = 20;
    SheetRows rows(book, sheet);
    int score = 0;
    Row row;
    for (int count = 0; count < 200 && score < enough && rows.next(row); ++count) {
        if (std::ranges::count_if(row.cells, [](const Row::Cell& cell) { return cell.length > 0; }) < 2) { continue; }
        score += std::ranges::any_of(row.text, is_digit) ? 2 : 1;
    }
    return std::min(score, enough);
}

const Workbook::Sheet& choose_sheet(const std::shared_ptr<const Workbook>& book, Reading& reading) {
    std::vector<std::string> names;
    std::vector<int> scores;
    if (book->sheets.size() == 1 && reading.sheet.empty()) { return book->sheets.front(); }
    for (const Workbook::Sheet& sheet : book->sheets) {
        if (!reading.sheet.empty() && lower_case(sheet.name) == lower_case(reading.sheet)) { return sheet; }
        names.push_back(shown(sheet.name));
        scores.push_back(sheet.hidden || !reading.sheet.empty() ? 0 : table_likeness(book, sheet));
    }
    if (!reading.sheet.empty()) {
        refuse("{}: there is no sheet {} among {}", book->archive.name(), shown(reading.sheet), model::listed(names));
    }
    const auto best = std::ranges::max_element(scores);
    const std::size_t index = best - scores.begin();
    reading.chose("sheet " + names[index]);
    if (std::ranges::count(scores, *best) > 1) {
        reading.warnings.push_back(worded("{} has several sheets with tables; {} was read, and `sheet` picks another",
                                          book->archive.name(), names[index]));
    }
    return book->sheets[index];
}

} // namespace

std::unique_ptr<RowSource> workbook_rows(Bytes bytes, Reading& reading) {
    const auto book = std::make_shared<const Workbook>(std::move(bytes), reading);
    return std::make_unique<SheetRows>(book, choose_sheet(book, reading));
}

} // namespace sparsefolio::data
