#pragma once

#include <string>
#include <vector>

namespace sparsefolio::model {

/// Throws InputError unless there are between one and `most` names, all different.
void check_names(const std::vector<std::string>& names, int most);

/// The place of the benchmark among the names, or `none` if no benchmark is named.
int find_benchmark(const std::vector<std::string>& names, const std::string& benchmark);

} // namespace sparsefolio::model
