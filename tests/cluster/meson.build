executable('flood', 'flood.c')

# A table that ends before `hessian` stands for a plug-in that is older than a field.
no_hessian = '-DSIZE=offsetof(struct diging_plugin, hessian)'
foreach name, flags : {
  'specimen': [no_hessian],
  'moved': [no_hessian, '-DCENTRE=7'],
  'curved': [],
  'future': ['-DABI=99'],
  'nameless': ['-Ddiging_plugin=other'],
}
  shared_module(
    name,
    'specimen.c',
    name_prefix: '',
    c_args: flags,
    include_directories: plugin_include,
    dependencies: cc.find_library('m'),
  )
endforeach
