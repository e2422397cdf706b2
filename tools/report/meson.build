tools_sources += files('axis.c', 'chart.c', 'markup.c')
