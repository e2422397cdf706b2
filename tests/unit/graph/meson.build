unit_tests += [
  ['fastest', files('test_fastest.c'), []],
  ['graph', files('test_graph.c'), []],
  ['topology', files('test_topology.c'), []],
]
