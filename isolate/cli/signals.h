/* The signals that the command passes on to its tasks. */
#pragma once

#include <signal.h>
#include <stdbool.h>

/* Those signals, less any that the command's parent has set to be ignored, as nohup does. */
void signals_forwarded(sigset_t *set);

/* SIGINT, SIGTERM and SIGHUP. */
bool signal_asks_to_stop(int signal_number);

/* From now on forwarded signals are kept until there is a listener. */
void signals_catch(void);

/* Calls the listener for each caught signal, on a thread of its own. */
typedef void SignalListener(void *context, int signal_number);
void signals_listen(SignalListener *listener, void *context);

/* Makes a write to a closed pipe, or past the limit on a file's size, fail and not end the process. */
void signals_survive_failed_writes(void);
