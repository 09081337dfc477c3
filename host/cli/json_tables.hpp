// A table of a result as a JSON list of objects, and back.
#pragma once

#include "host/cli/json_text.hpp"
#include "host/report/tables.hpp"

#include <stdexcept>

namespace sparsefolio::cli {

inline void append_cell(std::string& text, const std::string& cell) { append_json(text, cell); }
inline void append_cell(std::string& text, double cell) { append_json(text, cell); }
inline void append_cell(std::string& text, bool cell) { text += cell ? "true" : "false"; }
inline void append_cell(std::string& text, const std::vector<std::string>& cell) {
    text += json_list("[]", cell, [](std::string& list, const std::string& entry) { append_json(list, entry); });
}

inline void read_cell(JsonCursor& cursor, std::string& cell) { cell = cursor.string(); }
inline void read_cell(JsonCursor& cursor, double& cell) { cell = cursor.number(); }
inline void read_cell(JsonCursor& cursor, bool& cell) { cell = cursor.truth(); }
inline void read_cell(JsonCursor& cursor, std::vector<std::string>& cell) {
    cursor.list("[]", [&] { cell.push_back(cursor.string()); });
}

template <class Item> std::string json_table(const std::vector<Item>& items) {
    return json_list("[]", items, [](std::string& list, const Item& item) {
        list += json_list("{}", report::members_of<Item>, [&](std::string& text, const report::Member<Item>& member) {
            append_json(text, member.heading);
            std::visit([&](auto place) { append_cell(text += ':', item.*place); }, member.place);
        });
    });
}

/// Throws std::runtime_error at anything that `json_table` would not write.
template <class Item> std::vector<Item> table_in(std::string_view text) {
    JsonCursor cursor(text);
    std::vector<Item> items;
    cursor.list("[]", [&] {
        Item& item = items.emplace_back();
        std::size_t next = 0;
        cursor.list("{}", [&] {
            const report::Member<Item>& member = report::members_of<Item>.at(next++);
            if (cursor.key() != member.heading) { throw std::runtime_error("a table has an unknown column"); }
            std::visit([&](auto place) { read_cell(cursor, item.*place); }, member.place);
        });
    });
    cursor.expect_end();
    return items;
}

} // namespace sparsefolio::cli
