executable('bench_gradient', 'gradient.c', dependencies: common_dep)
