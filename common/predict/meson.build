common_sources += files('match.c', 'model.c', 'predictor.c', 'scores.c', 'test_data.c')
