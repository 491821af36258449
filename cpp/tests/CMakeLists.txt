find_path(BOOST_TEST_HEADERS boost/test/included/unit_test.hpp REQUIRED)

# The tests link the core's own objects. They call the baseline's inner loops without the table.
file(GLOB test_sources CONFIGURE_DEPENDS test_*.cpp)
add_executable(unit_tests ${core_objects} $<TARGET_OBJECTS:loops_baseline> main.cpp ${test_sources})
sstiep_configure(unit_tests 0)
sstiep_optimize(unit_tests -O0)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(unit_tests SYSTEM PRIVATE ${BOOST_TEST_HEADERS})
