# Users build the example with its Makefile. This keeps it under the project's warnings and linters.
shared_module(
  'locate',
  'locate/locate.c',
  name_prefix: '',
  include_directories: plugin_include,
  dependencies: cc.find_library('m'),
)
