common_sources += files(
  'agent.c',
  'create.c',
  'epoch.c',
  'history.c',
  'inbox.c',
  'ledger.c',
  'link.c',
  'receive.c',
  'report.c',
  'transmit.c',
  'view.c',
)
