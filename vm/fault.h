/* Faults: those that compiled code causes on purpose, those that belong to the host, and crashes.
 *
 * A fault on a thread that is not running the VM goes to the handler that the host had installed. Any other
 * that compiled code does not claim is a crash: it is reported, and then it too is passed on. */
#pragma once

/* Installs the handlers. Once for the VM. */
void faults_start(void);
