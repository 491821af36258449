cmake_minimum_required(VERSION 3.20...4.0)
project(sstiep LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# Hidden symbols keep one variant's Eigen code from being resolved into another's.
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

find_package(Eigen3 3.4.1 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_package(Threads REQUIRED)

set(SSTIEP_VARIANTS native CACHE STRING
    "Instruction sets of the inner loops: native (the baseline and this CPU's best), all, or a list")
option(SSTIEP_UNITY "Compile many files as one unit, which makes a whole build far cheaper" ON)
option(SSTIEP_TESTS "Build the C++ unit tests. Outside pip, build nothing else" OFF)
option(SSTIEP_WERROR "Turn on the compiler's warnings, as errors" OFF)
option(SSTIEP_SANITIZE "Build with AddressSanitizer, UBSan and Eigen's assertions" OFF)

if(MSVC)
  # Since Visual Studio 17.10, std::mutex crashes if the process has loaded an older msvcp140.dll,
  # as another package's wheel may have done. The definition restores the earlier constructor.
  set(flags_common /bigobj /D_DISABLE_CONSTEXPR_MUTEX_CONSTRUCTOR)
  set(flags_avx2 /arch:AVX2)
  set(flags_avx512 /arch:AVX512)
else()
  set(flags_common -fno-math-errno -ffp-contract=fast)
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
    list(APPEND flags_common -Wall -Wextra -Werror)
  endif()
  if(SSTIEP_SANITIZE)
    list(APPEND flags_common -O1 -g1 -UNDEBUG -D_GLIBCXX_ASSERTIONS
         -fsanitize=address,undefined -fno-sanitize-recover=all)
    add_link_options(-fsanitize=address,undefined)
  endif()
endif()

include(cmake/sources.cmake)

# Sets what every target needs. With SSTIEP_UNITY, the target's files are compiled in units of
# `files_per_unit`. Each unit parses Eigen and instantiates its templates anew, but the compiler's
# time and memory grow faster than a unit does.
function(sstiep_configure target files_per_unit)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${SSTIEP_UNITY}
                                             UNITY_BUILD_BATCH_SIZE ${files_per_unit})
  target_include_directories(${target} PRIVATE ${sstiep_SOURCE_DIR}/cpp)
  target_link_libraries(${target} PRIVATE Eigen3::Eigen Threads::Threads)
  # By default Eigen takes up to 256 KiB of stack, and a thread on musl has 128 KiB. With
  # AVX-512, its eigensolver does not compile with less than 18 KiB.
  target_compile_definitions(${target} PRIVATE EIGEN_MPL2_ONLY EIGEN_STACK_ALLOCATION_LIMIT=18432)
  # The core and the inner loops pass matrices to each other, so all must align them alike.
  target_compile_definitions(${target} PRIVATE EIGEN_MAX_ALIGN_BYTES=64
                                               EIGEN_MAX_STATIC_ALIGN_BYTES=64)
  target_compile_options(${target} PRIVATE ${flags_common})
endfunction()

# Sets the level of optimization, unless the compiler is MSVC or the sanitizers have set it.
function(sstiep_optimize target level)
  if(NOT MSVC AND NOT SSTIEP_SANITIZE)
    target_compile_options(${target} PRIVATE ${level})
  endif()
endfunction()

include(cmake/variants.cmake)
set(variants baseline)
if(SKBUILD OR NOT SSTIEP_TESTS)
  sstiep_choose_variants(variants)
endif()
foreach(variant IN LISTS variants)
  add_library(loops_${variant} OBJECT ${loop_sources})
  sstiep_configure(loops_${variant} 15)
  target_compile_options(loops_${variant} PRIVATE ${flags_${variant}})
endforeach()

# In a source build the baseline is only the fallback for other machines, so it is compiled cheaply.
list(LENGTH variants variant_count)
if(SSTIEP_VARIANTS STREQUAL "native" AND variant_count GREATER 1)
  sstiep_optimize(loops_baseline -O1)
  target_compile_definitions(loops_baseline PRIVATE EIGEN_DONT_VECTORIZE)
endif()

add_library(control OBJECT ${control_sources})
sstiep_configure(control 2)
add_library(heavy_core OBJECT ${heavy_sources})
sstiep_configure(heavy_core 18)
sstiep_optimize(heavy_core -O2)
add_library(light_core OBJECT ${light_sources})
sstiep_configure(light_core 30)
sstiep_optimize(light_core -O1)
# The linker keeps the first copy of a template that it meets, so the faster objects come first.
set(core_objects $<TARGET_OBJECTS:heavy_core> $<TARGET_OBJECTS:control> $<TARGET_OBJECTS:light_core>)

if(SSTIEP_TESTS)
  add_subdirectory(cpp/tests)
  if(NOT SKBUILD)
    return()
  endif()
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

if(SKBUILD)
  include(cmake/licences.cmake)
endif()

foreach(variant IN LISTS variants)
  set(target _loops_${variant})
  Python_add_library(${target} MODULE WITH_SOABI cpp/bindings/loops_module.cpp
                     $<TARGET_OBJECTS:loops_${variant}> $<TARGET_OBJECTS:control>)
  target_include_directories(${target} PRIVATE ${sstiep_SOURCE_DIR}/cpp)
  target_link_libraries(${target} PRIVATE Threads::Threads)
  target_compile_definitions(${target} PRIVATE SSTIEP_MODULE=${target})
  install(TARGETS ${target} DESTINATION sstiep/_base)
endforeach()

pybind11_add_module(_core ${core_objects} ${binding_sources})
sstiep_configure(_core 0)
sstiep_optimize(_core -O1)
install(TARGETS _core DESTINATION sstiep/_base)
