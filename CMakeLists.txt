cmake_minimum_required(VERSION 3.20)
project(resilient_planner)

option(INSTALL_PYTHON_PACKAGE "Off where pip has already installed the Python code" ON)

if("$ENV{ROS_DISTRO}" STREQUAL "humble")
  message(WARNING "The nodes need ROS 2 Jazzy or later; see docs/install.md.")
endif()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

function(install_executable name module destination)
  configure_file(scripts/executable.in "${CMAKE_CURRENT_BINARY_DIR}/executables/${name}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
      WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/executables/${name}" DESTINATION ${destination})
endfunction()

if(INSTALL_PYTHON_PACKAGE)
  install_executable(resilient-planner ${PROJECT_NAME}.cli.main bin)
endif()
install_executable(resilient-planner ${PROJECT_NAME}.cli.main lib/${PROJECT_NAME})
install_executable(lineup ${PROJECT_NAME}.ros.launching.answer lib/${PROJECT_NAME})

file(GLOB nodes CONFIGURE_DEPENDS ${PROJECT_NAME}/ros/nodes/[a-z]*.py)
foreach(path ${nodes})
  get_filename_component(node "${path}" NAME_WE)
  install_executable(${node} ${PROJECT_NAME}.ros.nodes.${node} lib/${PROJECT_NAME})
endforeach()

# --symlink-install matches a pattern against files alone, so the caches' files are named too.
set(no_caches PATTERN __pycache__ EXCLUDE
  PATTERN "*.pyc" EXCLUDE PATTERN "*.nbc" EXCLUDE PATTERN "*.nbi" EXCLUDE)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} ${no_caches})

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  foreach(name files mission)
    # Away from the source, so that the installed package is the one imported.
    ament_add_pytest_test(${name} test/installed/test_${name}.py
      WORKING_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}" TIMEOUT 900)
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# The generator has claimed this Python package, so ament_python_install_package would clash.
# Its empty __init__.py must give way to ours, which therefore comes last.
ament_get_python_install_dir(python_dir)
# A copy is skipped if the two files are of one age. Links are made before any CODE runs.
if(NOT AMENT_CMAKE_SYMLINK_INSTALL)
  install(CODE "file(REMOVE
    \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${python_dir}/${PROJECT_NAME}/__init__.py\")")
endif()
if(INSTALL_PYTHON_PACKAGE)
  install(DIRECTORY ${PROJECT_NAME} DESTINATION "${python_dir}" ${no_caches})
endif()
