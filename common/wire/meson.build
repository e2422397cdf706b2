common_sources += files('handshake.c', 'packet.c', 'replay.c', 'session.c')
