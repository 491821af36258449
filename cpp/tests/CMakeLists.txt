find_path(BOOST_TEST_HEADERS boost/test/included/unit_test.hpp REQUIRED)

# The tests link the core's own objects. They call the inner loops without the table, and take the
# baseline's if those are built.
set(variant baseline)
if(NOT variant IN_LIST variants)
  list(GET variants 0 variant)
endif()
file(GLOB test_sources CONFIGURE_DEPENDS test_*.cpp)
add_executable(unit_tests ${core_objects} $<TARGET_OBJECTS:loops_${variant}> main.cpp
               ${test_sources})
sstiep_configure(unit_tests 0)
sstiep_optimize(unit_tests -O0)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(unit_tests SYSTEM PRIVATE ${BOOST_TEST_HEADERS})
