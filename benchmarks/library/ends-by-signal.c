/* The call does not return, so the loop has no second round. */
#include <signal.h>
void f(void) { for (;;) raise(SIGKILL); }
