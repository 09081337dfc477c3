#include "host/readers/columns/named_columns.hpp"

#include "host/request/text/words.hpp"

namespace sparsefolio::readers {

std::optional<NamedColumns> find_named_columns(Sheet& sheet, const std::vector<std::string_view>& headings,
                                               std::size_t least) {
    constexpr std::size_t deepest = 30;
    std::optional<NamedColumns> best;
    std::size_t rows_taken = 0;
    for (std::size_t i = 0; i < std::min(sheet.sample().size(), deepest); ++i) {
        NamedColumns found{sheet.sample()[i], std::vector<std::optional<std::size_t>>(headings.size())};
        std::size_t count = 0;
        for (std::size_t column = 0; column < found.header.size(); ++column) {
            const std::string_view cell = found.header[column];
            const auto heading =
                std::ranges::find_if(headings, [&](std::string_view spellings) { return is_among(cell, spellings); });
            if (heading == headings.end()) { continue; }
            std::optional<std::size_t>& place = found.places[heading - headings.begin()];
            if (place && keyword(found.header[*place]) == keyword(cell) && count >= least) {
                sheet.refuse_cell(found.header, column, "the column " + shown(cell) + " appears more than once");
            }
            count += place ? 0 : 1;
            if (!place || rank_among(cell, *heading) < rank_among(found.header[*place], *heading)) { place = column; }
        }
        if (count >= least) {
            best = std::move(found);
            rows_taken = i + 1;
            least = count + 1;
        }
    }
    sheet.skip(rows_taken);
    return best;
}

} // namespace sparsefolio::readers
