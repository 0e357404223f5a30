file(GLOB capi_sources CONFIGURE_DEPENDS *.cpp)
add_library(secant_capi OBJECT ${capi_sources})
target_link_libraries(secant_capi PUBLIC secant_core)
target_compile_definitions(secant_capi PRIVATE SECANT_VERSION_TEXT="${PROJECT_VERSION}")
set(secant_objects ${secant_core_objects} $<TARGET_OBJECTS:secant_capi>)

function(add_secant_library name kind)
  add_library(${name} ${kind} ${secant_objects})
  add_library(secant::${name} ALIAS ${name})
  set_target_properties(${name} PROPERTIES OUTPUT_NAME secant LINKER_LANGUAGE CXX
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  target_include_directories(${name} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${name} PRIVATE ${secant_libraries})
endfunction()

add_secant_library(secant SHARED)
set_target_properties(secant PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                      LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/secant.map)
target_link_options(secant PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/secant.map
                    LINKER:-z,noexecstack LINKER:-Bsymbolic-functions)
set(secant_installed_targets secant)

if(SECANT_STATIC)
  add_secant_library(secant_static STATIC)
  target_link_libraries(secant_static INTERFACE stdc++ m)
  list(APPEND secant_installed_targets secant_static)
endif()

set(secant_objects ${secant_objects} PARENT_SCOPE)
set(secant_installed_targets ${secant_installed_targets} PARENT_SCOPE)
