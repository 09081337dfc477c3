// Files that cannot be read are refused by name, with the way round.
#pragma once

#include <string>

namespace sparsefolio::readers {

/// By the bytes that such a file starts with.
void refuse_binary_format(const std::string& name, std::string_view head);

/// HTML, XML and JSON, by their first decoded text. Web sites often save HTML under the name .xls.
void refuse_markup(const std::string& name, std::string_view text);

} // namespace sparsefolio::readers
