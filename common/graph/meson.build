common_sources += files('graph.c', 'network.c', 'spectrum.c', 'topology.c')
