tools_sources += files('encoding.c', 'forecast.c', 'saved.c', 'write.c')
