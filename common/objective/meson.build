common_sources += files(
  'basis.c',
  'classes.c',
  'dispatch.c',
  'hessian.c',
  'loss.c',
  'moments.c',
  'objective.c',
  'pass.c',
  'problem.c',
  'range.c',
  'rows.c',
  'sweep.c',
  'workers.c',
)

instruction_sets = {'portable': []}
if host_machine.cpu_family() == 'x86_64'
  instruction_sets += {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mfma']}
endif
foreach name, flags : instruction_sets
  common_links += static_library(
    'kernels_' + name,
    'kernels.c',
    c_args: flags + [
      '-ffp-contract=fast',
      '-DKERNELS_SYMBOL=kernels_' + name,
      '-DKERNELS_NAME="@0@"'.format(name),
    ],
    include_directories: common_include,
    dependencies: proto_dep,
  )
endforeach
