#include "isolate/cli/usage.h"

#include "isolate/cli/output.h"

#include <stdlib.h>

static const char forms[] =
    "Usage: mvm [options] (CLASS | -jar FILE | -m MODULE[/CLASS] | FILE.java) [args]\n"
    "       mvm batch [options] [-j N] [--report FILE] (FILE | - | --task LINE...)\n"
    "       mvm serve [--socket PATH] [--idle-exit DURATION] [options]\n"
    "       mvm --server (PATH | auto) [options] PROGRAM [args]\n"
    "       mvm [--server PATH] (ps [--json] | top [-n COUNT] | kill NAME | heap NAME FILE | stop [--now])\n";

static const char flags[] =
    "\n"
    "Runs Java 17 programs as isolated tasks of one process. @FILE stands for the words in FILE.\n"
    "\n"
    "Reports:\n"
    "  --report FILE                 a line of JSON for each task as it ends; - is standard output\n"
    "  --stats                       print the VM's counters on standard error at the end\n"
    "\n"
    "Batches (other options before the file are the VM's, or defaults for each task):\n"
    "  -j, --jobs N                  run at most N tasks at a time, in order (default: all at once)\n"
    "  --task LINE                   a task, written as a line of the file\n"
    "  --tag                         put each task's name before the lines that it prints\n"
    "  --fail-fast                   end the other tasks when one fails\n"
    "\n"
    "The server, which keeps classes and compiled code between commands:\n"
    "  --server PATH                 use that server, as MVM_SERVER=PATH does; auto starts one on demand\n"
    "  --socket PATH                 where to listen (default: the socket that auto uses)\n"
    "  --idle-exit DURATION          exit after this long without a task\n"
    "  --json                        ps: print a JSON array\n"
    "  -n COUNT                      top: end after COUNT screens\n"
    "  --now                         stop: kill the tasks instead of letting them finish\n";

void usage_print(int descriptor) {
    Draft draft;
    fprintf(draft_begin(&draft), "%sTry 'mvm --help' for the options.\n", forms);
    draft_send(&draft, descriptor);
}

void usage_print_help(const Api *api, int descriptor) {
    char *options = api ? api->options_help() : NULL;
    Draft draft;
    fprintf(draft_begin(&draft), "%s%s%s", forms, flags, options ? options : "");
    draft_send(&draft, descriptor);
    free(options);
}
