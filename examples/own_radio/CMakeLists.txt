cmake_minimum_required(VERSION 3.21)
project(own_radio LANGUAGES C)

set(FADECAST_CHECKOUT "${CMAKE_CURRENT_SOURCE_DIR}/../.." CACHE PATH
    "The fadecast repository; empty to use an installed library")
if(FADECAST_CHECKOUT)
    add_subdirectory("${FADECAST_CHECKOUT}" fadecast)
else()
    find_package(fadecast 0.1 REQUIRED)
endif()

add_executable(own_radio main.c simulated_board.c)
target_link_libraries(own_radio PRIVATE fadecast::fadecast)
