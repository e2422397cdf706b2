common_sources += files('arena.c', 'error.c', 'file.c', 'memory.c', 'text.c')
