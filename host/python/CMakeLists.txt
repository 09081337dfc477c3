nanobind_add_module(_core NB_SUPPRESS_WARNINGS bindings.cpp inputs.cpp)
target_link_libraries(_core PRIVATE sparsefolio_data)
