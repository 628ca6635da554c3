/* Null may be freed any number of times. */
#include <stdlib.h>
void f(char *p, int n) {
  while (n > 0) free(p);
}
