executable('bench_gradient', 'gradient.c', dependencies: common_dep)
executable('bench_datagrams', 'datagrams.c', dependencies: common_dep)
