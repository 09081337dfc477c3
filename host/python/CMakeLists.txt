# nanobind's own part comes as a package for each Python, so this one module serves them all.
nanobind_add_module(_core BACKEND_MODULE nanobind_backend NB_SUPPRESS_WARNINGS bindings.cpp inputs.cpp)
set_target_properties(_core PROPERTIES UNITY_BUILD ON)
target_link_libraries(_core PRIVATE sparsefolio_report)
