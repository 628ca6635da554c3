/* The comparison jumps back. */
#include <setjmp.h>
#include <stdlib.h>
static jmp_buf again;
static int order(const void *a, const void *b) { longjmp(again, 1); }
void f(int *a) {
  setjmp(again);
  qsort(a, 2, sizeof *a, order);
}
