project(
  'diging',
  'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=0.61',
  default_options: ['c_std=c11', 'warning_level=3', 'optimization=3', 'debug=true'],
)

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DDIGING_VERSION="@0@"'.format(meson.project_version()),
  cc.get_supported_arguments(
    '-Wshadow',
    '-Wstrict-prototypes',
    '-Wmissing-prototypes',
    '-Wformat=2',
    '-Wvla',
    '-Wundef',
    '-fno-math-errno',
    '-fstack-protector-strong',
  ),
  language: 'c',
)

uv_dep = dependency('libuv')

subdir('proto')
subdir('common')
subdir('daemon')
subdir('tools')
subdir('deploy')
subdir('docs/examples')
if get_option('tests')
  subdir('tests')
endif
