check_dep = dependency('check')
subdir('unit')
subdir('sim')
subdir('cluster')
