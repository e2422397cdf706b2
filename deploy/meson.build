subdir('completion')
subdir('man')
subdir('systemd')
