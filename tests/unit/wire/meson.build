unit_tests += [['packet', files('test_packet.c'), []], ['session', files('test_session.c'), []]]
