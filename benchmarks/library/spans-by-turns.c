/* A character is in the set or not. */
#include <string.h>
unsigned f(const char *p) {
  unsigned fields = 0;
  while (*p) {
    p += strcspn(p, ",");
    if (*p) p++;
    fields++;
  }
  return fields;
}
