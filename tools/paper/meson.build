tools_sources += files(
  'claims.c',
  'curve.c',
  'figures.c',
  'files.c',
  'findings.c',
  'instance.c',
  'page.c',
  'perform.c',
  'study.c',
  'sweep.c',
)
