/* The length is taken anew in each round. */
#include <string.h>
void f(char *s) {
  for (size_t i = 0; i < strlen(s); i++) s[i] |= 32;
}
