unit_tests += [
  ['graph', files('test_graph.c'), []],
  ['topology', files('test_topology.c'), []],
]
