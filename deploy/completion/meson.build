# bash-completion loads a file by the name of the command, so each program gets a copy.
install_data(
  ['diging.bash', 'diging.bash'],
  rename: ['digingctl', 'digingd'],
  install_dir: get_option('datadir') / 'bash-completion' / 'completions',
  install_mode: 'rw-r--r--',
)
