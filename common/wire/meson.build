common_sources += files('packet.c', 'replay.c', 'session.c')
