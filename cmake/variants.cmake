# Turns SSTIEP_VARIANTS into a list of instruction sets, the slowest to compile first.
# "native" and "all" include the baseline, so that the wheel runs on any CPU of its architecture.

include(CheckCXXSourceRuns)

function(sstiep_cpu_has feature result)
  set(CMAKE_REQUIRED_INCLUDES ${sstiep_SOURCE_DIR}/cpp)
  check_cxx_source_runs("#include \"runtime/cpu.hpp\"
    int main() { return sstiep::cpu_features().${feature} ? 0 : 1; }" SSTIEP_HAS_${feature})
  set(${result} ${SSTIEP_HAS_${feature}} PARENT_SCOPE)
endfunction()

function(sstiep_choose_variants result)
  set(extensions)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$"
     AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
    set(extensions avx512 avx2)
  endif()

  if(NOT SSTIEP_VARIANTS MATCHES "^(native|all)$")
    set(chosen ${SSTIEP_VARIANTS})
  elseif(SSTIEP_VARIANTS STREQUAL "all" OR CMAKE_CROSSCOMPILING)
    set(chosen ${extensions} baseline)
  else()
    set(chosen baseline)
    foreach(extension IN LISTS extensions)
      sstiep_cpu_has(${extension} found)
      if(found)
        list(PREPEND chosen ${extension})
        break()
      endif()
    endforeach()
  endif()
  message(STATUS "Building the core for: ${chosen}")
  set(${result} ${chosen} PARENT_SCOPE)
endfunction()
