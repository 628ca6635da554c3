/* Each stream that is opened brings a new descriptor. */
#include <stdio.h>
#include <unistd.h>
void f(void) {
  char c;
  FILE *in;
  while ((in = fopen("a", "r")) && read(fileno(in), &c, 1) > 0) fclose(in);
}
