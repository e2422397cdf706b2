unit_dep = declare_dependency(
  include_directories: include_directories('.'),
  sources: files('main.c'),
  dependencies: [check_dep, common_dep],
)

# Each folder adds [name, sources, extra dependencies] entries.
unit_tests = []
subdir('config')
subdir('daemon')
subdir('data')
subdir('graph')
subdir('objective')
subdir('tools')
subdir('wire')

foreach entry : unit_tests
  test(
    entry[0],
    executable('test_' + entry[0], entry[1], dependencies: [unit_dep, entry[2]]),
    protocol: 'tap',
    suite: 'unit',
    env: {'CK_DEFAULT_TIMEOUT': '120', 'DIGING_SHARED': meson.project_source_root() / '../shared'},
    timeout: 300,
  )
endforeach
