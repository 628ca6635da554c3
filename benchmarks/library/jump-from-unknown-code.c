/* A function that does not return may jump. */
#include <setjmp.h>
_Noreturn void fail(jmp_buf);
void f(void) {
  jmp_buf again;
  setjmp(again);
  fail(again);
}
