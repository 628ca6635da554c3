/* A needle with a first character has a length. */
#include <string.h>
unsigned f(const char *text, const char *needle) {
  unsigned count = 0;
  if (!*needle) return 0;
  while ((text = strstr(text, needle))) text += strlen(needle), count++;
  return count;
}
