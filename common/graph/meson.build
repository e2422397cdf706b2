common_sources += files('graph.c', 'topology.c')
