#pragma once

#include "tests/ptx/program.hpp"

#include <algorithm>
#include <cctype>

namespace sparsefolio::ptx {

/// The words and punctuation of PTX, without its comments.
class Tokens {
public:
    explicit Tokens(std::string_view text) : rest_(text) { take(); }

    /// Empty at the end.
    [[nodiscard]] std::string_view peek() const { return next_; }

    [[nodiscard]] int line() const { return line_; }

    std::string take() {
        const std::string taken(next_);
        for (;;) {
            const std::string_view space = rest_.substr(0, rest_.find_first_not_of(" \t\r\n"));
            line_ += static_cast<int>(std::ranges::count(space, '\n'));
            rest_.remove_prefix(space.size());
            if (!rest_.starts_with("//")) { break; }
            rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
        }
        const auto word = std::ranges::find_if_not(rest_, is_in_word) - rest_.begin();
        next_ = rest_.substr(0, std::max<std::size_t>(word, 1));
        rest_.remove_prefix(next_.size());
        return taken;
    }

    bool skip(std::string_view token) {
        const bool is_next = next_ == token;
        if (is_next) { take(); }
        return is_next;
    }

    void expect(std::string_view token) {
        if (!skip(token)) { throw Fault("expected '" + std::string(token) + "' before '" + take() + "'"); }
    }

    void skip_statement() {
        while (!next_.empty() && take() != ";") {}
    }

private:
    static bool is_in_word(char letter) {
        return std::isalnum(static_cast<unsigned char>(letter)) != 0 ||
               std::string_view("_$%.-").find(letter) != std::string_view::npos;
    }

    std::string_view rest_;
    std::string_view next_;
    int line_ = 1;
};

} // namespace sparsefolio::ptx
