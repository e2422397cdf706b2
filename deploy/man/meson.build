# The lists of commands and options come from the programs' own --help, so they cannot go stale.
fill_page = find_program('fill.sh')
foreach page : [['digingctl.1', digingctl], ['digingd.8', digingd], ['diging.conf.5', digingd]]
  custom_target(
    page[0],
    input: page[0] + '.in',
    output: page[0],
    command: [fill_page, '@INPUT@', page[1]],
    depend_files: 'fill.awk',
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man' + page[0].split('.')[-1],
  )
endforeach
