unit_tests += [
  [
    'data',
    files(
      'fixture.c',
      'test_agreement.c',
      'test_blocks.c',
      'test_data.c',
      'test_numbers.c',
      'test_readers.c',
      'test_scatter.c',
    ),
    [],
  ],
]
