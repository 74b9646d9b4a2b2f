#include "interrupt.h"

#include <signal.h>

/* MATLAB documents no such flag. There Ctrl-C waits for the end of a slice, or of the call. */
#if defined(HAVE_OCTAVE) && defined(__ELF__)
extern volatile sig_atomic_t octave_interrupt_state __attribute__((weak));
#define IS_PENDING (&octave_interrupt_state && octave_interrupt_state > 0)
#else
#define IS_PENDING false
#endif

static bool has_stopped;

static tom_signal look(void *user) {
    (void)user;
    has_stopped = has_stopped || IS_PENDING;
    return has_stopped ? TOM_STOP : TOM_CONTINUE;
}

void watch_for_interrupts(void) {
    has_stopped = false;
    tom_set_interrupt_callback(look, NULL);
}

void stop_watching(void) { tom_set_interrupt_callback(NULL, NULL); }

bool was_interrupted(void) { return has_stopped; }
