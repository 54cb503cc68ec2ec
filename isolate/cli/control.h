/* `mvm ps`, `top`, `kill`, `heap` and `stop`. Without a server's name they use the default socket, and none
 * of them starts a server. */
#pragma once

#include "isolate/cli/flags.h"

int control_ps(Words words, const char *server_name);
int control_top(Words words, const char *server_name);
int control_kill(Words words, const char *server_name);
int control_heap(Words words, const char *server_name);
int control_stop(Words words, const char *server_name);
