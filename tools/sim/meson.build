tools_sources += files('control.c', 'events.c', 'hosts.c', 'sim.c')
