# Everything but the commands is a library, so that tests can drive it directly.
tools_sources = files(
  'cli/arguments.c',
  'cli/help.c',
  'cli/numbers.c',
  'cli/option_table.c',
  'describe/comparison.c',
  'describe/findings.c',
  'describe/print.c',
  'flow/health.c',
  'flow/interrupt.c',
  'flow/query.c',
  'flow/run_flow.c',
  'local/child.c',
  'local/hosts.c',
  'local/local_cluster.c',
  'local/shape.c',
  'local/virtual_cluster.c',
  'net/channel.c',
  'net/tcp_cluster.c',
  'output/csv.c',
  'output/decimal.c',
  'output/draft.c',
  'output/files.c',
  'output/inference.c',
  'output/json.c',
  'output/paper_residual.c',
  'output/progress.c',
  'output/residuals_csv.c',
  'output/result_json.c',
  'output/scores.c',
  'output/summary.c',
  'output/terminal.c',
)
tools_include = include_directories('.')
subdir('coordinator')
subdir('report')
subdir('paper')
subdir('predict')
subdir('sim')

tools_deps = [common_dep, uv_dep, dependency('jansson'), dependency('libsodium')]
tools_dep = declare_dependency(
  include_directories: tools_include,
  link_with: static_library(
    'tools',
    tools_sources,
    include_directories: tools_include,
    dependencies: tools_deps,
  ),
  dependencies: tools_deps,
)

digingctl = executable(
  'digingctl',
  files(
    'commands/bounds.c',
    'commands/check_plugin.c',
    'commands/describe.c',
    'commands/init.c',
    'commands/init_hosts.c',
    'commands/init_compose.c',
    'commands/keygen.c',
    'commands/local.c',
    'commands/logs.c',
    'commands/report.c',
    'commands/paper.c',
    'commands/predict.c',
    'commands/result.c',
    'commands/run.c',
    'commands/runs.c',
    'commands/simulate.c',
    'commands/status.c',
    'commands/status_watch.c',
    'commands/stop.c',
    'digingctl.c',
  ),
  dependencies: tools_dep,
  install: true,
)
