/* A letter is never read. */
#include <stdlib.h>
long f(char *p) {
  long last = 0;
  while (*p) last = strtol(p, &p, 10);
  return last;
}
