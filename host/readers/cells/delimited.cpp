#include "host/readers/cells/delimited.hpp"

#include "host/readers/bytes/foreign_formats.hpp"
#include "host/request/text/words.hpp"

#include <cstring>

namespace sparsefolio::readers {

namespace {

constexpr auto npos = std::string_view::npos;

bool is_blank(char c) { return c == ' ' || c == '\t'; }

/// The first lines that have content, with quoted text blanked out.
std::vector<std::string> sample_lines(std::string_view text) {
    constexpr std::size_t wanted = 200;
    std::vector<std::string> lines(1);
    bool quoted = false;
    for (const char c : text) {
        quoted = quoted != (c == '"');
        if (c != '\n' && c != '\r') {
            lines.back() += quoted ? 'q' : c;
            continue;
        }
        quoted = false;
        if (lines.size() == wanted) { break; }
        if (const std::string_view line = trimmed(lines.back()); line.empty() || line.starts_with("# ")) {
            lines.pop_back();
        }
        lines.emplace_back();
    }
    if (lines.back().empty()) { lines.pop_back(); }
    return lines;
}

bool separates(std::string_view line, char delimiter) {
    const std::size_t place = line.find(delimiter);
    // A tab after another delimiter is padding.
    return place != npos && (delimiter != '\t' || place == 0 || (line[place - 1] != ',' && line[place - 1] != ';'));
}

/// Such as "A 1,5 2,25": every comma is inside a number, and no word has two of them.
bool has_spaced_decimal_commas(std::string_view line) {
    int commas = 0;
    for (std::size_t i = 0; i < line.size(); ++i) {
        commas = line[i] == ' ' ? 0 : commas;
        if (line[i] != ',') { continue; }
        if (++commas > 1 || i == 0 || i + 1 == line.size() || !is_digit(line[i - 1]) || !is_digit(line[i + 1])) {
            return false;
        }
    }
    return trimmed(line).find(' ') != npos;
}

/// The rarer delimiters come first, since a comma may also be a decimal mark. One wins if it is in two thirds as many
/// lines as the commonest.
char sniff_delimiter(std::string_view text) {
    const std::vector<std::string> lines = sample_lines(text);
    const auto lines_with = [&](char c) {
        return std::ranges::count_if(lines, [&](const std::string& line) { return separates(line, c); });
    };
    constexpr std::string_view candidates = "\t;|,";
    std::ptrdiff_t most = 0;
    for (const char c : candidates) { most = std::max(most, lines_with(c)); }
    // One that is in under a quarter of the lines, and not in the last, belongs to a title.
    const auto is_in_last_line = [&](char c) { return separates(lines.back(), c); };
    if (most == 0 || (4 * most < std::ssize(lines) && std::ranges::none_of(candidates, is_in_last_line))) {
        return ' ';
    }
    const char best = *std::ranges::find_if(candidates, [&](char c) { return 3 * lines_with(c) >= 2 * most; });
    return best == ',' && std::ranges::all_of(lines, has_spaced_decimal_commas) ? ' ' : best;
}

class DelimitedRows final : public RowSource {
public:
    explicit DelimitedRows(Text text) : text_(std::move(text)) {
        constexpr std::size_t most = std::size_t{4} << 20U;
        constexpr int enough_lines = 20;
        while (fill() && buffer_.size() < most && std::ranges::count(buffer_, '\n') < enough_lines) {}
        if (buffer_.starts_with("\ufeff")) { position_ = 3; }
        const std::string_view start = std::string_view(buffer_).substr(position_);
        refuse_markup(text_.name(), start);
        const std::size_t hint = start.starts_with('"') ? 1 : 0;
        if (start.size() > hint + 4 && lower_case(start.substr(hint, 4)) == "sep=") { // Excel's own hint
            delimiter_ = start[hint + 4];
            std::string skipped;
            append_line(skipped);
        } else {
            delimiter_ = sniff_delimiter(start);
        }
    }

    [[nodiscard]] char delimiter() const override { return delimiter_; }

    bool next(Row& row) override {
        row.text.clear();
        row.cells.clear();
        if (!append_line(row.text)) { return false; }
        row.line = line_;
        if (row.text.starts_with("# ") && row.text.find(delimiter_ == ' ' ? '\n' : delimiter_) == npos) { return true; }
        if (split_if_plain(row)) { return true; }
        for (std::size_t at = 0; at <= row.text.size(); ++at) {
            while (at < row.text.size() && is_padding(row.text[at])) { ++at; }
            if (delimiter_ == ' ' && at == row.text.size()) { break; }
            at = row.text[at] == '"' ? take_quoted(row, at) : take_plain(row, at);
            if (row.size() > max_columns) {
                refuse("{}, line {}: more than {} columns, which is the limit", text_.name(), line_, max_columns);
            }
        }
        return true;
    }

private:
    [[nodiscard]] bool is_padding(char c) const { return is_blank(c) && (delimiter_ == ' ' || c != delimiter_); }
    [[nodiscard]] bool is_delimiter(char c) const { return c == delimiter_ || (delimiter_ == ' ' && c == '\t'); }

    bool fill() {
        buffer_.erase(0, position_);
        position_ = 0;
        line_feed_ = npos;
        return text_.read(buffer_);
    }

    /// The next CR or LF, or the buffer's end. The place of the LF is remembered, for files that have none.
    std::size_t find_line_end() {
        const std::string_view text = buffer_;
        if (line_feed_ == npos || line_feed_ < position_) {
            line_feed_ = std::min(text.find('\n', position_), text.size());
        }
        return std::min(text.substr(0, line_feed_).find('\r', position_), line_feed_);
    }

    bool append_line(std::string& out) {
        for (bool any = false;;) {
            const std::size_t end = find_line_end();
            any = any || end > position_;
            out.append(buffer_, position_, end - position_);
            position_ = end;
            if (out.size() > max_line_bytes) {
                refuse("{}, line {}: the line is longer than the limit of {} MiB", text_.name(), line_ + 1,
                       max_line_bytes >> 20U);
            }
            if (end < buffer_.size()) { break; }
            if (!fill()) {
                line_ += any ? 1 : 0;
                return any;
            }
        }
        const bool carriage_return = buffer_[position_++] == '\r';
        if (carriage_return && position_ == buffer_.size()) { fill(); }
        if (carriage_return && buffer_[position_] == '\n') { ++position_; }
        ++line_;
        return true;
    }

    /// A line with no quotes or padding, as nearly all of a large file are, is split without a branch.
    bool split_if_plain(Row& row) const {
        const char* text = row.text.data();
        const auto length = static_cast<std::uint32_t>(row.text.size());
        const char delimiter = delimiter_;
        std::uint32_t delimiters = 0;
        std::uint32_t others = 0;
#pragma omp simd reduction(+ : delimiters, others)
        for (std::uint32_t i = 0; i < length; ++i) {
            delimiters += text[i] == delimiter ? 1 : 0;
            others += static_cast<signed char>(text[i]) <= '"' ? 1 : 0;
        }
        if (delimiter == ' ' || others != (delimiter == '\t' ? delimiters : 0) || delimiters >= max_columns) {
            return false;
        }
        row.cells.resize(delimiters + 1);
        Row::Cell* cell = row.cells.data();
#pragma GCC unroll 4
        for (std::uint32_t i = 0; i < length; ++i) {
            cell->length = i; // from the start of the line, for now
            cell += text[i] == delimiter ? 1 : 0;
        }
        cell->length = length;
        std::uint32_t start = 0;
        for (Row::Cell& each : row.cells) {
            each = {start, each.length - start};
            start += each.length + 1;
        }
        return true;
    }

    static void add_cell(Row& row, std::size_t start, std::size_t end) {
        const std::string_view cell = trimmed(std::string_view(row.text.data() + start, end - start));
        row.cells.push_back(
            {static_cast<std::uint32_t>(cell.data() - row.text.data()), static_cast<std::uint32_t>(cell.size())});
    }

    std::size_t take_plain(Row& row, std::size_t start) const {
        const std::string_view text = row.text;
        std::size_t end = start;
        while (end < text.size() && !is_delimiter(text[end])) { ++end; }
        // Between spaces, a time of day belongs to the date before it.
        if (delimiter_ == ' ' && !row.cells.empty() && end - start >= 5 && is_digit(text[start]) &&
            text[start + 2] == ':') {
            start = row.cells.back().start;
            row.cells.pop_back();
        }
        add_cell(row, start, end);
        return end;
    }

    /// Unescapes in place. A quote inside a cell is doubled, and a cell may go on over several lines.
    std::size_t take_quoted(Row& row, std::size_t start) {
        std::string& text = row.text;
        std::size_t end = start;
        std::size_t at = start + 1;
        for (;; ++at) {
            if (at == text.size()) {
                text += '\n';
                constexpr long most_lines = 100;
                if (line_ - row.line > most_lines || !append_line(text)) {
                    refuse("{}, line {}, column {}: a quote is never closed", text_.name(), row.line, row.size() + 1);
                }
            }
            if (text[at] == '"') {
                ++at;
                if (text[at] != '"') { break; }
            }
            text[end++] = text[at];
        }
        for (; at < text.size() && !is_delimiter(text[at]); ++at) { text[end++] = text[at]; }
        add_cell(row, start, end);
        return at;
    }

    Text text_;
    std::string buffer_;
    std::size_t position_ = 0;
    std::size_t line_feed_ = npos;
    long line_ = 0;
    char delimiter_ = ',';
};

} // namespace

std::unique_ptr<RowSource> delimited_rows(Text text) { return std::make_unique<DelimitedRows>(std::move(text)); }

} // namespace sparsefolio::readers
