# Declared in every build, so that clang-tidy knows their flags; built only for run.sh.
fuzz_lib = static_library(
  'fuzz',
  'fuzz.c',
  'scene.c',
  'tables.c',
  'frame.c',
  include_directories: include_directories('../sim'),
  dependencies: tools_dep,
  build_by_default: false,
)

# frame.c brings its mutator only to the targets that call it.
foreach name : ['datagram', 'control', 'config', 'csv', 'libsvm', 'state']
  executable(
    'fuzz_' + name,
    name + '.c',
    name == 'state' ? files('../../daemon/record.c') : [],
    include_directories: include_directories('../sim', '../../daemon'),
    link_with: fuzz_lib,
    link_args: '-fsanitize=fuzzer',
    dependencies: [trial_dep, dependency('zlib')],
    build_by_default: false,
  )
endforeach
