common_sources += files('config.c', 'endpoint.c', 'keys.c', 'lines.c', 'plugin_section.c', 'relations.c', 'settings.c', 'suggest.c')
common_deps += [dependency('inih'), dependency('libsodium')]
