/* An allocation that fails sets `errno`. */
#include <errno.h>
#include <stdlib.h>
void f(unsigned long size) {
  void *p;
  do errno = 0, p = malloc(size); while (errno);
  free(p);
}
