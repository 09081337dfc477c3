# Only the .cu files need nvcc. The tests link them all to a stand-in for the runtime.
set(host_side case_batch.cpp device_model.cpp module.cpp pipeline.cpp)
set(device_side cases.cu compaction.cu kernels.cu)
list(TRANSFORM host_side PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
list(TRANSFORM device_side PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set(SPARSEFOLIO_CUDA_HOST_SIDE ${host_side} PARENT_SCOPE)
set(SPARSEFOLIO_CUDA_DEVICE_SIDE ${device_side} PARENT_SCOPE)

add_library(sparsefolio_cuda MODULE ${host_side} ${device_side})
set_target_properties(sparsefolio_cuda PROPERTIES CUDA_STANDARD 20 CUDA_RUNTIME_LIBRARY Static
                      CXX_VISIBILITY_PRESET hidden CUDA_VISIBILITY_PRESET hidden INSTALL_RPATH_USE_LINK_PATH ON)
if(SPARSEFOLIO_PYTHON)
  # Where NVIDIA's wheels for CUDA 13 and 12 put cuBLAS. The runtime is linked statically.
  set_target_properties(sparsefolio_cuda PROPERTIES INSTALL_RPATH "$ORIGIN/../nvidia/cu13/lib;$ORIGIN/../nvidia/cublas/lib")
endif()
target_link_libraries(sparsefolio_cuda PRIVATE sparsefolio_settings CUDA::cublas)
target_compile_options(sparsefolio_cuda PRIVATE
  "$<$<COMPILE_LANGUAGE:CUDA>:${code_for_all_cards};--threads=0>"
  "$<$<AND:$<COMPILE_LANGUAGE:CUDA>,$<BOOL:${SPARSEFOLIO_WERROR}>>:-Werror=all-warnings;-Xptxas=-Werror>")
# The kernel of a case saves some registers across the calls of its outer functions. The others must spill none.
set_source_files_properties(compaction.cu kernels.cu PROPERTIES COMPILE_OPTIONS -Xptxas=-warn-spills)
