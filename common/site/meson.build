common_sources += files('plugin_answer.c', 'site.c')
