find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

# pip brings Eigen as the package cmeel-eigen, which unpacks into a prefix of its own.
execute_process(COMMAND ${Python_EXECUTABLE} -c "import sys; print(*(p + '/cmeel.prefix' for p in sys.path), sep=';', end='')"
                OUTPUT_VARIABLE cmeel_prefixes)
list(APPEND CMAKE_SYSTEM_PREFIX_PATH ${cmeel_prefixes})
