common_sources += files('differences.c', 'instance.c', 'library.c', 'term.c')
common_deps += cc.find_library('dl', required: false)

plugin_include = include_directories('.')
install_headers('diging/plugin.h', subdir: 'diging')
import('pkgconfig').generate(
  name: 'diging',
  description: 'The header for objective plug-ins of diging',
  subdirs: '.',
  install_dir: get_option('datadir') / 'pkgconfig',
)
