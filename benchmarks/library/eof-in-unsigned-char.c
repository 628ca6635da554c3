/* An unsigned char is never EOF. */
#include <stdio.h>
void f(FILE *in, FILE *out) {
  unsigned char c;
  while ((c = getc(in)) != EOF) putc(c, out);
}
