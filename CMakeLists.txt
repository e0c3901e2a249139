# The C core as the static library fadecast::fadecast. See docs/how-to/other-builds.md.
cmake_minimum_required(VERSION 3.21)

file(STRINGS shared/fc_version.h version_lines REGEX "define FC_VERSION_(MAJOR|MINOR|PATCH) ")
string(REGEX MATCHALL "[0-9]+" version_parts "${version_lines}")
list(JOIN version_parts . version)
project(fadecast VERSION ${version} LANGUAGES C)

option(FADECAST_INSTALL "Install the library, its headers and its CMake package"
       ${PROJECT_IS_TOP_LEVEL})

include(GNUInstallDirs)

file(GLOB sources CONFIGURE_DEPENDS shared/*.c)
add_library(fadecast STATIC ${sources})
add_library(fadecast::fadecast ALIAS fadecast)
target_compile_features(fadecast PUBLIC c_std_99)
target_include_directories(fadecast PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/shared>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/fadecast>)
# So that a linker with --gc-sections keeps only the methods that a program names.
target_compile_options(fadecast PRIVATE
    "$<$<C_COMPILER_ID:GNU,Clang,AppleClang,ARMClang>:-ffunction-sections;-fdata-sections>")

if(FADECAST_INSTALL)
    include(CMakePackageConfigHelpers)
    set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/fadecast)
    set(version_file ${CMAKE_CURRENT_BINARY_DIR}/fadecastConfigVersion.cmake)
    write_basic_package_version_file(${version_file} COMPATIBILITY AnyNewerVersion)

    install(TARGETS fadecast EXPORT fadecast)
    install(DIRECTORY shared/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/fadecast
            FILES_MATCHING PATTERN "*.h")
    install(EXPORT fadecast NAMESPACE fadecast:: FILE fadecastConfig.cmake
            DESTINATION ${package_folder})
    install(FILES ${version_file} DESTINATION ${package_folder})
endif()
