/* Ctrl-C as a request to stop. */
#ifndef DIGING_FLOW_INTERRUPT_H
#define DIGING_FLOW_INTERRUPT_H

#include <stdbool.h>

/* From here on SIGINT is only noted. Another, a moment later, ends the process. */
void interrupt_catch(void);
bool interrupt_seen(void);

#endif
