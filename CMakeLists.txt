cmake_minimum_required(VERSION 3.20...4.0)
project(sstiep LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# Hidden symbols keep one variant's Eigen code from being resolved into another's.
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

find_package(Eigen3 3.4.1 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_package(Threads REQUIRED)

set(SSTIEP_VARIANTS native CACHE STRING
    "Instruction sets of the core: native (the baseline and this CPU's best), all, or a list")
option(SSTIEP_TESTS "Build the C++ unit tests in place of the Python modules" OFF)
option(SSTIEP_UNITY "Compile each variant as one unit, so that Eigen is instantiated once" ON)
option(SSTIEP_WERROR "Treat compiler warnings as errors" OFF)
option(SSTIEP_SANITIZE "Build with AddressSanitizer, UBSan and Eigen's assertions" OFF)

if(MSVC)
  # Since Visual Studio 17.10, std::mutex crashes if the process has loaded an older msvcp140.dll,
  # as another package's wheel may have done. The definition restores the earlier constructor.
  set(flags_common /bigobj /D_DISABLE_CONSTEXPR_MUTEX_CONSTRUCTOR)
  set(flags_avx2 /arch:AVX2)
  set(flags_avx512 /arch:AVX512)
else()
  set(flags_common -Wall -Wextra -fno-math-errno -ffp-contract=fast)
  set(flags_avx2 -mavx2 -mfma)
  set(flags_avx512 -mavx512f -mavx512dq -mavx512vl -mfma)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC 12 warns about the deliberately undefined registers in its own AVX-512 header.
    list(APPEND flags_avx512 -Wno-maybe-uninitialized -Wno-uninitialized)
    if(CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
      # Otherwise it copies registers in halves, and a load of the whole then stalls.
      list(APPEND flags_avx2 -mmove-max=256 -mstore-max=256)
      list(APPEND flags_avx512 -mmove-max=512 -mstore-max=512)
    endif()
  endif()
  if(SSTIEP_WERROR)
    list(APPEND flags_common -Werror)
  endif()
  if(SSTIEP_SANITIZE)
    list(APPEND flags_common -O1 -g1 -UNDEBUG -fsanitize=address,undefined -fno-sanitize-recover=all)
    add_link_options(-fsanitize=address,undefined)
  endif()
endif()

file(GLOB portable_sources CONFIGURE_DEPENDS cpp/runtime/control.cpp cpp/runtime/team.cpp
     cpp/chains/sparse_chain.cpp cpp/chains/rows.cpp cpp/chains/stages.cpp cpp/reduce/*.cpp
     cpp/proofs/*.cpp cpp/verify/quotient.cpp cpp/bindings/sparse_chains.cpp cpp/bindings/rows.cpp
     cpp/cones/*.cpp cpp/bindings/cones.cpp cpp/files/*.cpp cpp/bindings/model_files.cpp
     cpp/bindings/tables.cpp cpp/systems/*.cpp cpp/bindings/systems.cpp)
file(GLOB core_sources CONFIGURE_DEPENDS cpp/linalg/*.cpp cpp/runtime/*.cpp cpp/subproblems/*.cpp
     cpp/search/*.cpp cpp/forms/*.cpp cpp/distribution/*.cpp cpp/chains/*.cpp cpp/passage/*.cpp
     cpp/fit/*.cpp cpp/cones/nonnegative_fit.cpp cpp/verify/probes.cpp cpp/bindings/forms.cpp
     cpp/bindings/distributions.cpp cpp/bindings/passages.cpp cpp/bindings/fits.cpp
     cpp/bindings/laws.cpp cpp/proofs/modular.cpp)

function(sstiep_configure target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${SSTIEP_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  target_include_directories(${target} PRIVATE ${sstiep_SOURCE_DIR}/cpp)
  target_link_libraries(${target} PRIVATE Eigen3::Eigen Threads::Threads)
  # By default Eigen takes up to 256 KiB of stack, and a thread on musl has 128 KiB. With
  # AVX-512, its eigensolver does not compile with less than 18 KiB.
  target_compile_definitions(${target} PRIVATE EIGEN_MPL2_ONLY EIGEN_STACK_ALLOCATION_LIMIT=18432)
  target_compile_options(${target} PRIVATE ${flags_common})
endfunction()

if(SSTIEP_TESTS)
  add_subdirectory(cpp/tests)
  return()
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
include(cmake/variants.cmake)

if(SKBUILD)
  include(cmake/licences.cmake)
endif()

sstiep_choose_variants(variants)
foreach(variant IN LISTS variants)
  set(target _core_${variant})
  pybind11_add_module(${target} ${core_sources} cpp/bindings/core_module.cpp)
  sstiep_configure(${target})
  target_compile_definitions(${target} PRIVATE SSTIEP_MODULE=${target})
  target_compile_options(${target} PRIVATE ${flags_${variant}})
  install(TARGETS ${target} DESTINATION sstiep/_base)
endforeach()

pybind11_add_module(_portable ${portable_sources} cpp/bindings/portable_module.cpp)
sstiep_configure(_portable)
if(NOT MSVC AND NOT SSTIEP_SANITIZE)
  target_compile_options(_portable PRIVATE -O2)  # its loops wait for memory, so more gains nothing
endif()
install(TARGETS _portable DESTINATION sstiep/_base)

# In a source build the baseline is only the fallback for other machines, so it is compiled cheaply.
# It takes turns with _portable, which leaves a whole core to the variant that takes longest.
list(LENGTH variants variant_count)
if(SSTIEP_VARIANTS STREQUAL "native" AND variant_count GREATER 1
   AND SSTIEP_UNITY AND NOT MSVC AND NOT SSTIEP_SANITIZE)
  target_compile_options(_core_baseline PRIVATE -O1)
  target_compile_definitions(_core_baseline PRIVATE EIGEN_DONT_VECTORIZE)
  set_property(GLOBAL APPEND PROPERTY JOB_POOLS one_at_a_time=1)
  set_target_properties(_core_baseline _portable PROPERTIES JOB_POOL_COMPILE one_at_a_time)
endif()
