common_sources += files(
  'auto.c',
  'diging.c',
  'gauge.c',
  'guard.c',
  'method.c',
  'plan.c',
  'preconditioner.c',
  'shape.c',
  'solver.c',
  'tuning.c',
)
