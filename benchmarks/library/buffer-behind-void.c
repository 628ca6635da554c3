/* What is read into an untyped buffer shows in its bytes. */
#include <string.h>
void f(void *buffer, unsigned size, int at) {
  char *bytes = buffer;
  while (bytes[at] < 10) bytes[at]++, memset(buffer, 0, size);
}
