unit_tests += [['config', files('test_config.c'), []], ['keys', files('test_keys.c'), []]]
