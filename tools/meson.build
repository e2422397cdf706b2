# The coordinator and the simulator are a library, so that tests can drive them directly.
tools_sources = []
tools_include = include_directories('.')
subdir('coordinator')
subdir('sim')

tools_deps = [common_dep, uv_dep, dependency('jansson'), dependency('libsodium')]
tools_dep = declare_dependency(
  include_directories: tools_include,
  link_with: static_library(
    'tools',
    tools_sources,
    include_directories: tools_include,
    dependencies: tools_deps,
  ),
  dependencies: tools_deps,
)
