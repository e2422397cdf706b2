# Debian points libopenblas.so.0 at the threaded build whenever that is installed, and it starts
# workers before main(). Naming the serial build's folder as a run path, which Meson leaves in place
# on install, keeps it out. Elsewhere, any OpenBLAS will do.
multiarch = run_command(cc.cmd_array(), '-print-multiarch', check: false).stdout().strip()
serial_blas = '/usr/lib' / multiarch / 'openblas-serial'
if import('fs').exists(serial_blas / 'libopenblas.so')
  blas_dep = declare_dependency(
    compile_args: '-isystem' + '/usr/include' / multiarch / 'openblas-serial',
    link_args: ['-L' + serial_blas, '-lopenblas', '-Wl,-rpath,' + serial_blas],
  )
else
  blas_dep = dependency('openblas', include_type: 'system')
endif

common_deps += blas_dep
common_sources += files('apply.c', 'matrix.c', 'vector.c')
