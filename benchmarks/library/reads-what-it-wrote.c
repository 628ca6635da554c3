/* A file that is opened for writing holds no data of the caller's. */
#include <stdio.h>
void f(void) {
  FILE *file = fopen("a", "w+");
  if (!file) return;
  if (fputs("y", file) >= 0 && fseek(file, 0, SEEK_SET) == 0 && getc(file) == 'x') for (;;) {}
}
