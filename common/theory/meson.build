common_sources += files('sequence.c', 'theorems.c')
