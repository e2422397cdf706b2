common_sources = []
common_deps = [proto_dep, cc.find_library('m'), dependency('threads')]
common_links = []
common_include = include_directories('.')

subdir('base')
subdir('linalg')
subdir('graph')
subdir('config')
subdir('wire')
subdir('data')
subdir('objective')
subdir('predict')
subdir('plugin')
subdir('site')
subdir('solver')
subdir('theory')
subdir('agent')

common_dep = declare_dependency(
  include_directories: common_include,
  link_with: static_library(
    'common',
    common_sources,
    include_directories: common_include,
    dependencies: common_deps,
    link_with: common_links,
  ),
  dependencies: common_deps,
)
