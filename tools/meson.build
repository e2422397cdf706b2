# The coordinator and the simulator are a library, so that tests can drive them directly.
tools_sources = []
tools_include = include_directories('.')
subdir('coordinator')
subdir('sim')
