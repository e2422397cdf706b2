# http.c loads the library itself, when it is needed.
http_headers = dependency('libmicrohttpd').partial_dependency(compile_args: true, includes: true)

# Everything but main() is a library, so that tests can drive the parts.
daemon_dep = declare_dependency(
  include_directories: include_directories('.'),
  link_with: static_library(
    'daemon',
    files(
      'alarm.c',
      'archive.c',
      'connection.c',
      'daemon.c',
      'headroom.c',
      'hellos.c',
      'history.c',
      'http.c',
      'launch.c',
      'links.c',
      'log.c',
      'marks.c',
      'meter.c',
      'metrics.c',
      'notify.c',
      'options.c',
      'peers.c',
      'record.c',
      'reload.c',
      'requests.c',
      'resolver.c',
      'runner.c',
      'server.c',
      'setup.c',
      'sockets.c',
      'store.c',
      'udp.c',
      'worker.c',
    ),
    dependencies: [common_dep, uv_dep, http_headers],
  ),
  dependencies: [common_dep, uv_dep],
)

digingd = executable('digingd', 'main.c', dependencies: daemon_dep, install: true)
