/* A descriptor moves with its stream. */
#include <stdio.h>
#include <unistd.h>
void f(FILE *in) {
  char c;
  while (read(fileno(in), &c, 1) > 0) rewind(in);
}
