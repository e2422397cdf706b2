protoc = find_program('protoc-c')
protobuf_dep = dependency('libprotobuf-c')

proto_names = ['data', 'plan', 'gossip', 'state', 'result', 'control', 'store']
proto_inputs = []
proto_outputs = []
foreach name : proto_names
  proto_inputs += name + '.proto'
  proto_outputs += [name + '.pb-c.c', name + '.pb-c.h']
endforeach

proto_generated = custom_target(
  'protobuf',
  input: proto_inputs,
  output: proto_outputs,
  command: [protoc, '--proto_path=@CURRENT_SOURCE_DIR@', '--c_out=@OUTDIR@', '@INPUT@'],
)
proto_headers = []
foreach i : range(proto_names.length())
  proto_headers += proto_generated[2 * i + 1]
endforeach

proto_dep = declare_dependency(
  sources: proto_headers,
  include_directories: include_directories('.', is_system: true),
  link_with: static_library('proto', proto_generated, c_args: '-w', dependencies: protobuf_dep),
  dependencies: protobuf_dep,
)
