/* Stops where no number is read. */
#include <stdlib.h>
long f(const char *p) {
  for (long last = 0;;) {
    char *end;
    long value = strtol(p, &end, 10);
    if (end == p) return last;
    last = value, p = end;
  }
}
