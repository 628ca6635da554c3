/* Reads what it writes. */
#include <unistd.h>
void f(void) {
  int ends[2];
  char c = 0;
  if (pipe(ends)) return;
  while (write(ends[1], &c, 1) == 1 && read(ends[0], &c, 1) > 0) {}
}
