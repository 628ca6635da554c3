/* Punctuation is in neither class. */
#include <ctype.h>
void f(const char *p) {
  while (*p) {
    while (isspace((unsigned char)*p)) p++;
    while (isalnum((unsigned char)*p)) p++;
  }
}
