# nanobind's own part comes as a package for each Python, so this one module serves them all.
nanobind_add_module(_core BACKEND_MODULE nanobind_backend NB_SUPPRESS_WARNINGS NOMINSIZE bindings.cpp inputs.cpp)
target_link_libraries(_core PRIVATE sparsefolio_report)
