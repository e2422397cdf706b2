common_sources += files('site.c')
