# One source makes both units, so that their sandboxes cannot drift apart.
agent_command = ' '.join(
  get_option('prefix') / get_option('bindir') / 'digingd',
  '--config /etc/diging/cluster.conf --key-file %d/cluster.key',
)
foreach name, words : {
  'digingd.service': {'description': 'diging agent', 'command': agent_command},
  'digingd@.service': {'description': 'diging agent %i', 'command': agent_command + ' --node %i'},
}
  configure_file(
    input: 'digingd.service.in',
    output: name,
    configuration: words,
    install_dir: get_option('unit_dir'),
  )
endforeach

install_data('diging.sysusers', rename: 'diging.conf', install_dir: 'lib/sysusers.d')
install_data('cluster.conf', install_dir: get_option('datadir') / 'doc/diging/examples')
