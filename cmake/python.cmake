find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)

# pip brings Eigen and fmt as the packages cmeel-eigen and cmeel-fmt, which unpack into a prefix of their own.
execute_process(COMMAND ${Python_EXECUTABLE} -c "import sys; print(*(p + '/cmeel.prefix' for p in sys.path), sep=';', end='')"
                OUTPUT_VARIABLE cmeel_prefixes)
list(APPEND CMAKE_SYSTEM_PREFIX_PATH ${cmeel_prefixes})
