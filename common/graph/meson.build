common_sources += files('graph.c')
