/* Each test of a character gives the same answer twice. */
#include <ctype.h>
unsigned f(const char *p) {
  unsigned words = 0;
  while (*p) {
    while (isspace((unsigned char)*p)) p++;
    words += *p != 0;
    while (*p && !isspace((unsigned char)*p)) p++;
  }
  return words;
}
