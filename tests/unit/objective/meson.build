unit_tests += [
  ['linalg', files('test_linalg.c'), []],
  ['problem', files('test_problem.c'), []],
  ['objective', files('sample.c', 'test_objective.c'), []],
  ['losses', files('sample.c', 'test_losses.c'), []],
  ['kernels', files('sample.c', 'test_kernels.c'), []],
  ['objective_extremes', files('sample.c', 'test_extremes.c'), []],
]
