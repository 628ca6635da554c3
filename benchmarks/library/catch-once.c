/* After the jump nothing jumps again. */
#include <setjmp.h>
static jmp_buf failure;
static void attempt(int n) { if (n == 7) longjmp(failure, 1); }
int f(int n) {
  if (setjmp(failure)) return -1;
  for (int i = 0; i < n; i++) attempt(i);
  return 0;
}
