unit_tests += [
  ['arguments', files('test_arguments.c'), [tools_dep]],
  ['report', files('test_report.c'), [tools_dep]],
  ['paper', files('test_paper.c'), [tools_dep]],
  ['output', files('test_output.c'), [tools_dep]],
]
