common_sources += files(
  'edge_list.c',
  'fastest.c',
  'graph.c',
  'network.c',
  'schedule.c',
  'spectrum.c',
  'topology.c',
)
