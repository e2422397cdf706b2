common_sources += files('fastest.c', 'graph.c', 'network.c', 'spectrum.c', 'topology.c')
