trial_dep = declare_dependency(
  link_with: static_library('trial', 'sample.c', 'trial.c', dependencies: tools_dep),
  dependencies: tools_dep,
)

foreach name : ['absences', 'ledger', 'runs']
  test(
    name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: [unit_dep, trial_dep]),
    protocol: 'tap',
    suite: 'sim',
    env: {'CK_DEFAULT_TIMEOUT': '120'},
    timeout: 600,
  )
endforeach

test(
  'faults',
  executable('faults', 'faults.c', 'scenario.c', dependencies: trial_dep),
  args: ['1', get_option('b_sanitize') == 'none' ? '300' : '100'],
  protocol: 'tap',
  suite: 'sim',
  timeout: 600,
)
