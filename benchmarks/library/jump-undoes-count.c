/* The function that jumps has written to a local first. */
#include <setjmp.h>
static jmp_buf again;
static void fail(volatile int *tries) { *tries = 0; longjmp(again, 1); }
void f(void) {
  volatile int tries = 0;
  setjmp(again);
  if (tries++ < 3) fail(&tries);
}
