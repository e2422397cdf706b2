unit_tests += [
  ['store', files('test_store.c'), daemon_dep],
  ['transport', files('test_transport.c'), daemon_dep],
]
