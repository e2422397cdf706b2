tools_sources += files(
  'ask.c',
  'check.c',
  'collect.c',
  'launch.c',
  'limits.c',
  'metric.c',
  'outcome.c',
  'planning.c',
  'roster.c',
  'run_options.c',
  'survey.c',
  'theory.c',
)
