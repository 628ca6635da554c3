/* The jump leads back to the call that jumps. */
#include <setjmp.h>
static jmp_buf again;
static void attempt(int n) { if (n) longjmp(again, 1); }
void f(int n) {
  setjmp(again);
  attempt(n);
}
