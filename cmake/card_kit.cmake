# The target card_kit: a folder that tests and times a card on a node that has only a driver and CUDA's libraries.
set(kit_programs sparsefolio gpu_tests bench_card_run sparsefolio_cuda)
set(in_kit COMPONENT card_kit EXCLUDE_FROM_ALL)
install(TARGETS ${kit_programs} RUNTIME_DEPENDENCY_SET kit_libraries
        RUNTIME DESTINATION bin ${in_kit} LIBRARY DESTINATION bin ${in_kit})
install(RUNTIME_DEPENDENCY_SET kit_libraries DESTINATION lib ${in_kit}
        PRE_EXCLUDE_REGEXES "^ld-linux" "^lib(c|m|dl|rt|pthread)[.]so" "^libcu")
install(PROGRAMS tools/run_card_kit.sh DESTINATION . RENAME run ${in_kit})
install(FILES LICENSE DESTINATION . ${in_kit})

set(kit ${PROJECT_BINARY_DIR}/card-kit)
add_custom_target(card_kit
  COMMAND ${CMAKE_COMMAND} -E rm -rf ${kit}/bin ${kit}/lib
  COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --component card_kit --prefix ${kit} --strip)
add_dependencies(card_kit ${kit_programs})
