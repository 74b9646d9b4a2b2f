/* Ctrl-C during a long call of the library. */
#ifndef TOM_GATEWAY_INTERRUPT_H
#define TOM_GATEWAY_INTERRUPT_H

#include "host.h"

BEGIN_HIDDEN

/* Lets Ctrl-C cut calls short from now on, where the host shows it. */
void watch_for_interrupts(void);
void stop_watching(void);
/* Whether it has done so since. */
bool was_interrupted(void);

END_HIDDEN

#endif
