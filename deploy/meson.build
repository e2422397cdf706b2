subdir('completion')
subdir('man')
