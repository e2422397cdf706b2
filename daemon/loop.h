/* libuv. It brings in the system's MIN and MAX, which may follow ours but not precede them. */
#ifndef DIGING_DAEMON_LOOP_H
#define DIGING_DAEMON_LOOP_H

#include "base/memory.h"

#include <uv.h>

#endif
