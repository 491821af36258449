find_path(BOOST_TEST_HEADERS boost/test/included/unit_test.hpp REQUIRED)

file(GLOB test_sources CONFIGURE_DEPENDS test_*.cpp)
file(GLOB tested_sources CONFIGURE_DEPENDS ../linalg/*.cpp ../runtime/*.cpp
     ../subproblems/bound_qp.cpp ../subproblems/shift_group.cpp ../subproblems/sketch.cpp
     ../subproblems/row_hessians.cpp ../subproblems/start_dual.cpp ../subproblems/splitting.cpp
     ../chains/sparse_chain.cpp ../proofs/pole_orders.cpp
     ../reduce/partition.cpp ../reduce/lumping.cpp ../proofs/modular.cpp ../proofs/fractions.cpp
     ../chains/stages.cpp ../reduce/canonical_form.cpp ../verify/quotient.cpp ../cones/*.cpp
     ../fit/basis.cpp ../fit/birth_chain.cpp ../fit/descent.cpp ../fit/events.cpp
     ../systems/*.cpp)
# Make an out-of-range index abort in the standard library, as it does in Eigen.
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_library(tested OBJECT ${tested_sources})
add_executable(unit_tests main.cpp ${test_sources})
sstiep_configure(tested)
sstiep_configure(unit_tests)
target_link_libraries(unit_tests PRIVATE tested)
target_include_directories(unit_tests SYSTEM PRIVATE ${BOOST_TEST_HEADERS})
