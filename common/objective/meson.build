common_sources += files(
  'basis.c',
  'classes.c',
  'hessian.c',
  'loss.c',
  'moments.c',
  'objective.c',
  'pass.c',
  'problem.c',
  'range.c',
  'rows.c',
)
