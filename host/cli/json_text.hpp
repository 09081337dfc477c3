// JSON values as text, with no tree. An account's result has thousands of numbers, and a sweep thousands of accounts.
#pragma once

#include <string>

namespace sparsefolio::cli {

/// The shortest digits that read back exactly, always with a point or an exponent; or null if it is not finite.
void append_json(std::string& text, double number);
void append_json(std::string& text, std::string_view string);

template <class Value> std::string json_text(const Value& value) {
    std::string text;
    append_json(text, value);
    return text;
}

/// `append(text, item)` for each item, between commas and in these two brackets.
template <class Items, class Append> std::string json_list(const char* brackets, const Items& items, Append append) {
    std::string text(1, brackets[0]);
    for (const auto& item : items) {
        if (text.size() > 1) { text += ','; }
        append(text, item);
    }
    return text += brackets[1];
}

/// Reads back what those wrote. It throws std::runtime_error at anything else.
class JsonCursor {
public:
    explicit JsonCursor(std::string_view text) : rest_(text) {}

    double number(); ///< NaN for null
    std::string string();
    bool truth();
    bool takes_null() { return takes("null"); }

    /// An object's next key, and the colon after it.
    std::string key();

    /// Calls `read` to take each item between these two brackets.
    template <class Read> void list(const char* brackets, Read read) {
        expect({brackets, 1});
        if (takes({brackets + 1, 1})) { return; }
        do { read(); } while (takes(","));
        expect({brackets + 1, 1});
    }

    void expect_end() const;

private:
    bool takes(std::string_view token) {
        const bool is_there = rest_.starts_with(token);
        rest_.remove_prefix(is_there ? token.size() : 0);
        return is_there;
    }
    void expect(std::string_view token);

    std::string_view rest_;
};

} // namespace sparsefolio::cli
